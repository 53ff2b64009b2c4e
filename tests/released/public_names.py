"""Prints every public name in the headers that are installed under a prefix.

Usage: python3 public_names.py PREFIX [flags for clang++] >names.txt

A line is `name oneac::f`, `member oneac::Class name` or `value oneac::Enum::name`.
"""

import json
import subprocess
import sys
from pathlib import Path

NAMED = {
    "FunctionDecl", "FunctionTemplateDecl", "VarDecl", "TypeAliasDecl", "TypeAliasTemplateDecl",
    "ConceptDecl", "CXXMethodDecl", "FieldDecl", "EnumDecl", "CXXRecordDecl", "ClassTemplateDecl",
}


def names_in(node, scope):
    is_class = node["kind"] == "CXXRecordDecl"
    is_public = node.get("tagUsed") != "class"
    for child in node.get("inner", []):
        kind, name = child.get("kind"), child.get("name", "")
        if kind == "AccessSpecDecl":
            is_public = child["access"] == "public"
        elif not is_public or child.get("isImplicit") or not name or name == "detail":
            continue
        elif kind == "EnumConstantDecl":
            yield f"value {scope}::{name}"
        elif kind == "NamespaceDecl":
            yield from names_in(child, f"{scope}::{name}")
        elif kind in NAMED and "parentDeclContextId" not in child and name != scope.split("::")[-1]:
            if kind != "CXXRecordDecl" or child.get("completeDefinition"):
                yield f"member {scope} {name}" if is_class else f"name {scope}::{name}"
            if kind in ("CXXRecordDecl", "EnumDecl"):
                yield from names_in(child, f"{scope}::{name}")


def main(prefix, flags):
    include = Path(prefix, "include")
    source = "".join(f'#include "{header}"\n' for header in sorted(include.rglob("*.hpp")))
    dump = subprocess.run(
        ["clang++", "-std=c++20", "-xc++", "-fsyntax-only", f"-I{include}", *flags,
         "-Xclang", "-ast-dump=json", "-Xclang", "-ast-dump-filter=oneac", "-"],
        input=source, stdout=subprocess.PIPE, text=True, check=True,
    ).stdout
    names = set()
    for text in dump.split("\n}\n")[:-1]:
        node = json.loads(text + "}")
        if node["kind"] == "NamespaceDecl" and node["name"] == "oneac":
            names.update(names_in(node, "oneac"))
    print("\n".join(sorted(names)))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
