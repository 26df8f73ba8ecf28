""".relievo files that no bake would write."""

import json
import zipfile
from unittest import mock

from relievo.core.storage import archive


def edit(path, change):
    """`change` alters the header, or the members' bytes by their names."""
    with zipfile.ZipFile(path) as file:
        members = {name: file.read(name) for name in file.namelist()}
    header = json.loads(members["header.json"])
    change(header, members)
    with zipfile.ZipFile(path, "w") as file:
        for name, data in {**members, "header.json": json.dumps(header)}.items():
            file.writestr(name, data)


def write_unpacked(path, bake):
    """Packing needs arrays that fit together. This writes any, so that they reach the bake's check."""
    with mock.patch.object(type(bake), "PACKED", {}):
        archive.write(path, [bake], compress=False)
