"""A reader of exported CCC textures, written from docs/ccc-textures.md alone."""

import json

import numpy as np
from PIL import Image

NUMBER = (1, 256, 65536)
PLACES = {"shape": 0, "unmapped_normal": 0, "normal": 1}  # The rest have the third.


def _squares(picture, side):
    rows, columns = picture.shape[0] // side, picture.shape[1] // side
    return picture.reshape(rows, side, columns, side, 3).swapaxes(1, 2).reshape(-1, side, side, 3)


class Textures:
    """Its arrays have a row for each tile."""

    def __init__(self, folder):
        self.header = json.loads((folder / "complex.json").read_text())
        self.pictures = {path.stem: np.array(Image.open(path))[::-1] for path in folder.glob("*.png")}
        self.is_adaptive = self.header["version"] == 2
        side = 4 if self.is_adaptive else 2
        self.links = links = _squares(self.pictures["tiles"], side)[: self.header["tiles"]].astype(int)
        self.corner, self.next_tile = links[:, 0, 0] + 256 * links[:, 0, 1], links[:, 1, 1] @ NUMBER
        self.face, self.configuration, flags = links[:, 1, 0].T
        self.inward, self.mixed, self.tries = flags & 1, flags >> 1 & 1, flags >> 2
        level_and_gap = links[:, 0, 2] if self.is_adaptive else np.zeros((len(links), 3), int)
        self.level, self.gap = level_and_gap[:, 0], level_and_gap @ (0, 1, 256) / 65535

    def square(self, name, tile):
        """(j, i, 3)."""
        picture = self.pictures[name]
        if self.is_adaptive:
            x, y, side = (1, 256) @ self.links[tile, 2:, PLACES.get(name, 2)]
        else:
            side = self.header["tile"]
            y, x = np.multiply(divmod(tile, picture.shape[1] // side), side)
        return picture[y : y + side, x : x + side]

    def first_tile(self, cell):
        side, near = 4 ** self.header.get("block_levels", 1), self.header["near_blocks"]
        wide, deep, _ = (-(-own // side) for own in self.header["grid"])
        number = self.pictures["blocks"].reshape(-1, 3)[cell // side @ (1, wide, wide * deep)] @ NUMBER
        while number < near:
            side //= 4
            row, column = divmod(number, self.pictures["cells"].shape[1] // 8)
            y, x = divmod(cell // side % 4 @ (1, 4, 16), 8)
            number = self.pictures["cells"][8 * row + y, 8 * column + x] @ NUMBER
            if not self.is_adaptive:
                return number
        return number - near

    def read(self, name, point):
        """The bytes, filtered, at a point of the object that lies on a parallel layer of its cell."""
        point = (point - self.header["origin"]) / self.header["cell_size"]
        tiles = [self.first_tile(np.clip(point, 0, np.subtract(self.header["grid"], 1)).astype(int))]
        for _ in range(self.tries[tiles[0]] - 1):
            tiles.append(self.next_tile[tiles[-1]])
        return self._filtered(name, min(tiles, key=lambda tile: self._cost(tile, point)), point)

    def channel(self, name, point):
        own = self.header["channels"][name]
        if "value" in own:
            return own["value"]
        stored = self.read(own["image"].removesuffix(".png"), point)
        shares = stored[["RGB".index(letter) for letter in own["components"]]] / 255
        linear = np.where(shares < 0.04045, shares / 12.92, ((shares + 0.055) / 1.055) ** 2.4)
        return own["scale"] * (linear if own["srgb"] else shares)

    def _in_face(self, tile, point):
        axis, upper = divmod(self.face[tile], 2)
        height, *uv = np.roll(point - self.corner[tile], -axis) / 2 ** self.level[tile]
        return np.clip(uv, 0, 1), 1 - height if upper else height

    def _cost(self, tile, point):
        high, low, edge = self._filtered("shape", tile, point)
        gap = (256 * high + low) / 65535 * 4 - 1.5 - self._in_face(tile, point)[1]
        return gap**2 + 0.5 * min(edge / 85 - 1.5, 0) ** 2

    def _filtered(self, name, tile, point):
        square, (uv, _) = self.square(name, tile), self._in_face(tile, point)
        x, y = np.maximum(1 - np.abs(uv[:, None] * (len(square) - 1) - np.arange(len(square))), 0)
        return np.einsum("j,i,jic", y, x, square)
