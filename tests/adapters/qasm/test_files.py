"""Encodings and includes."""

import gc

import pytest

from queso import InputError
from queso.adapters import qasm
from tests.adapters.qasm.programs import Q2, Q3, listing

TEXTS = [
    f"{Q2}\n// café\nqreg q[2];\ngate g a {{\n h a;\n}}\ng q[0];\ncx q[0], q[1];\n",
    f"{Q3}\n// café\nqubit[2] q;\nfor int i in [0:1] {{\n inv @ s q[i];\n}}\ncx q[0], q[1];\n",
]
SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Latin-1": lambda text: text.encode("latin-1"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "odd line ends in a comment": lambda text: text.replace("café", "a\u2028x q;\x85x q;\x0cx q;").encode(),
}


@pytest.mark.parametrize("text", TEXTS, ids=["2", "3"])
@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them(text, form, tmp_path):
    (tmp_path / "a.qasm").write_bytes(SAVED[form](text))
    circuit, clean = qasm.load(tmp_path / "a.qasm"), qasm.loads(text)
    assert circuit == clean
    assert [op.line for op in circuit.ops] == [op.line for op in clean.ops]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "work" / "lib").mkdir(parents=True)
    (tmp_path / "outside.inc").write_text("gate g a { y a; }")
    (tmp_path / "work" / "lib" / "first.inc").write_text('include "second.inc"; gate g a { f a; }')
    (tmp_path / "work" / "lib" / "second.inc").write_text("// a comment\ngate f a { x a; }")
    return tmp_path / "work"


def including(folder, name, header=Q2):
    (folder / "a.qasm").write_text(f'{header}\ninclude "{name}"; qreg q[1]; g q;')
    return folder / "a.qasm"


@pytest.mark.parametrize("header", [Q2, Q3])
def test_includes_are_found_beside_the_circuit_and_beside_each_other(folder, header):
    assert listing(qasm.load(including(folder, "lib/first.inc", header))) == "x q0"


def test_other_folders_are_read_only_when_the_user_names_them(folder):
    (folder / "link.inc").symlink_to(folder.parent / "outside.inc")
    for name in ("../outside.inc", folder.parent / "outside.inc", "link.inc", "outside.inc"):
        with pytest.raises(InputError, match=r"a\.qasm:2: cannot include"):
            qasm.load(including(folder, name))
        assert listing(qasm.load(including(folder, name), include_paths=[folder.parent])) == "y q0"


def test_text_includes_nothing_from_the_working_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)
    text = including(folder, "lib/first.inc").read_text()
    with pytest.raises(InputError, match="cannot include"):
        qasm.loads(text, "a.qasm")
    assert listing(qasm.loads(text, include_paths=["."])) == "x q0"


def test_an_error_in_an_included_file_names_that_file(folder):
    (folder / "bad.inc").write_text("\n\ngate g a { frob a; }")
    with pytest.raises(InputError, match=r"bad\.inc:3: unknown gate 'frob'"):
        qasm.load(including(folder, "bad.inc"))


@pytest.mark.parametrize(
    ("length", "content", "cause"),
    [
        (1, 'include "0.inc";', "includes itself"),
        (20, 'include "{}.inc";', "deeper"),
        (12, 'include "{0}.inc";' * 3, "more"),
    ],
)
def test_includes_that_never_end(folder, length, content, cause):
    for index in range(length):
        (folder / f"{index}.inc").write_text(content.format(index + 1))
    (folder / f"{length}.inc").write_text("")
    with pytest.raises(InputError, match=cause):
        qasm.load(including(folder, "0.inc"))


@pytest.mark.parametrize("was_running", [False, True])
def test_reading_leaves_the_garbage_collector_as_it_was(was_running):
    (gc.enable if was_running else gc.disable)()
    try:
        qasm.loads("OPENQASM 2.0; qreg q[1];")
        with pytest.raises(InputError):
            qasm.loads("OPENQASM 2.0; nothing q;")
        assert gc.isenabled() == was_running
    finally:
        gc.enable()
