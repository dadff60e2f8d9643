import io

import pytest

from jaxroot.reading import read


@pytest.fixture
def parse():
    """Read a file with the given text or bytes."""

    def parse(content, **keywords):
        return read(
            io.BytesIO(content.encode() if isinstance(content, str) else content), **keywords
        )

    return parse


@pytest.fixture
def refusal(parse):
    """Return the message, always of one line, with which a file is refused."""

    def refusal(content, **keywords):
        with pytest.raises(ValueError, match=r"\A[^\n]+\Z") as caught:
            parse(content, **keywords)
        return str(caught.value)

    return refusal


@pytest.fixture
def notes(capsys):
    """Return what has been said on standard error."""
    return lambda: capsys.readouterr().err
