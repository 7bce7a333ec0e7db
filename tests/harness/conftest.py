import pytest

from simworth.harness.errors import InputError
from simworth.harness.settings.data import DataSettings
from support.world import invent

QUESTIONS = """\
question_id,text,options,scores,min,max
agree,Agree?,Yes|No|Refused,1|-1|0,,
rate,Rate it,0|1|2|3,0|1|2|3,,
pay,Your pay?,,,0,9000
"""


@pytest.fixture
def files(tmp_path):
    """Write the given files, as text or bytes, and return settings that name them."""

    def write(questions=QUESTIONS, humans="agree\nYes\nNo\n", personas=None, **settings):
        others = {name: settings.pop(name, None) for name in ("pilot", "margins")}
        others["personas"] = personas
        for name, content in {"questions": questions, "humans": humans, **others}.items():
            if content is not None:
                path = settings[name] = tmp_path / f"{name}.csv"
                path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return DataSettings(**settings)

    return write


@pytest.fixture
def refusal():
    """Call a reader that must refuse, and return its message."""

    def call(read, *args, **options):
        with pytest.raises(InputError) as caught:
            read(*args, **options)
        return str(caught.value)

    return call


@pytest.fixture(scope="session")
def world(tmp_path_factory):
    """44 past ratings in 22 blocks, and 12 targets. Tests only read it."""
    return invent(tmp_path_factory.mktemp("world"))
