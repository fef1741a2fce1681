"""Showing that a test took the path that it is named for."""


def spy(monkeypatch, owner, name):
    """The list of what this function or method returns from now on."""
    results, function = [], getattr(owner, name)

    def noting(*arguments, **keywords):
        results.append(result := function(*arguments, **keywords))
        return result

    monkeypatch.setattr(owner, name, noting)
    return results
