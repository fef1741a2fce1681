"""A notebook as a page, with the outputs that are stored in it."""

import json
from typing import Any


def notebook_as_markdown(text: str, file_name: str) -> str:
    parts = []
    for cell in json.loads(text)["cells"]:
        source = "".join(cell["source"])
        parts.append(source if cell["cell_type"] == "markdown" else f"```python\n{source}\n```")
        parts += map(_output, cell.get("outputs", []))
    parts.append(f"To run it yourself, save [this notebook]({file_name}) and [lesson.py](lesson.py) in one folder.")
    return "\n\n".join(parts) + "\n"


def _output(output: dict[str, Any]) -> str:
    data = {kind: "".join(lines) for kind, lines in output.get("data", {"text/plain": output.get("text")}).items()}
    if "text/html" in data:
        return f'<div class="output">{data["text/html"]}</div>'
    if "image/png" in data:
        return f'<div class="output"><img alt="The figure" src="data:image/png;base64,{data["image/png"]}"></div>'
    return f"```text\n{data['text/plain'].rstrip()}\n```"
