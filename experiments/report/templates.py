"""The templates of the report and the app. Every value is escaped, whatever the file's name."""

from jinja2 import Environment, PackageLoader, StrictUndefined

TEMPLATES = Environment(
    loader=PackageLoader("experiments", "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)
