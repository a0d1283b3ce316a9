import ast

from rarecall.core.sources import imported_names, source_file, sources

PACKAGE = source_file("rarecall.core").parents[1]


def test_every_import_that_python_parses_is_found():
    files = list(PACKAGE.rglob("*.py"))
    assert len(files) > 100
    for path in files:
        names = set()
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                names |= {prefix + alias.name for alias in node.names}
        assert imported_names(path) == {name for name in names if name.startswith("rarecall")}


def test_imports_are_followed_to_their_end_and_no_further():
    found = sources("rarecall.models.umts.system.handover")
    assert source_file("rarecall.models.umts.settings") in found  # by way of the records
    assert source_file("rarecall.models.umts.plot") not in found
