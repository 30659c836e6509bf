"""Writes rasters with tifffile and Pillow into a folder, and beside each what a reader should find in it.

`NAME.txt` holds the width, the height, the bands and the numbers. The files in `geodata/tests/samples/` are some of these.
"""

import itertools
import sys
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from numpy.typing import NDArray
from PIL import Image

FOLDER = Path(sys.argv[1])
RANDOM = np.random.default_rng(1)


def numbers(kind: str, *shape: int) -> NDArray[Any]:
    """Some of the whole range of a type, with runs for a compressor to find."""
    if kind.startswith("f"):
        values = (RANDOM.normal(size=shape) * 1000).astype(kind)
    else:
        limits = np.iinfo(kind)
        values = RANDOM.integers(limits.min, limits.max, size=shape, dtype=kind, endpoint=True)
    values[1, 1:] = values[1, 0]
    return values


def expect(name: str, values: NDArray[Any]) -> Path:
    """Records the numbers, and gives the path of the raster."""
    cube = np.atleast_3d(values).astype(float)
    words = [cube.shape[1], cube.shape[0], cube.shape[2], *cube.ravel().tolist()]
    (FOLDER / f"{name}.txt").write_text(" ".join(map(str, words)) + "\n")
    return FOLDER / name


def with_tifffile() -> None:
    kinds = ["u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8", "f4", "f8"]
    cuts: dict[str, dict[str, Any]] = {"strips": {"rowsperstrip": 4}, "tiles": {"tile": (16, 16)}}
    for kind, order, cut, packing, bands in itertools.product(kinds, "<>", cuts, range(3), ["one", "contig", "separate"]):
        if packing == 2 and kind in ("f4", "f8", "u8", "i8"):
            continue
        values = numbers(kind, 18, 21) if bands == "one" else numbers(kind, 18, 21, 2)
        tifffile.imwrite(
            expect(f"{kind}-{'little' if order == '<' else 'big'}-{cut}-{packing}-{bands}.tif", values),
            np.moveaxis(values, 2, 0) if bands == "separate" else values,
            byteorder=order,
            bigtiff=kind.endswith("8"),
            photometric="minisblack",
            planarconfig=None if bands == "one" else bands,
            compression="zlib" if packing else None,
            predictor=packing == 2,
            **cuts[cut],
        )
    values = numbers("f4", 3, 5)
    values[0, 1] = -3.4028235e38
    tags = [
        (42113, "s", 0, "-3.40282346639e+38", False),
        (33550, "d", 3, (30, 20, 0), False),
        (33922, "d", 6, (0, 0, 0, 500, 900, 0), False),
    ]
    tifffile.imwrite(expect("geo.tif", np.where(values < -1e38, np.nan, values)), values, extratags=tags)
    values = numbers("i2", 3, 5)
    matrix = (30, 0, 0, 500, 0, 20, 0, 840, 0, 0, 0, 0, 0, 0, 0, 1)
    tifffile.imwrite(expect("south-up.tif", values[::-1]), values, extratags=[(34264, "d", 16, matrix, False)])
    with tifffile.TiffWriter(expect("overview.tif", values), bigtiff=True, byteorder=">") as writer:
        writer.write(values, tile=(16, 16), compression="zlib", predictor=True)
        writer.write(values[::2, ::2], subfiletype=1)
    values = numbers("u1", 3, 5)
    tifffile.imwrite(expect("white-is-zero.tif", values), values, photometric="miniswhite")


def pictures(height: int, width: int) -> dict[str, tuple[Image.Image, NDArray[Any]]]:
    grey, deep, colour = numbers("u1", height, width), numbers("u2", height, width), numbers("u1", height, width, 4)
    colour[0, 2, 3] = 0
    palette = Image.fromarray(grey % 3)
    palette.putpalette([255, 0, 0, 0, 255, 0, 0, 0, 255])
    return {
        "bits": (Image.fromarray(grey > 99), grey > 99),
        "grey": (Image.fromarray(grey), grey),
        "deep": (Image.fromarray(deep), deep),
        "palette": (palette, grey % 3),
        "rgb": (Image.fromarray(colour[..., :3]), colour[..., :3]),
        "rgba": (Image.fromarray(colour), np.where(colour[..., 3:] == 0, np.nan, colour[..., :3])),
        "grey-alpha": (Image.fromarray(colour[..., 2:]), np.where(colour[..., 3] == 0, np.nan, colour[..., 2])),
    }


def with_pillow() -> None:
    for size, shape in {"small": (3, 5), "large": (70, 93)}.items():
        for name, (picture, values) in pictures(*shape).items():
            picture.save(expect(f"{size}-{name}.png", values))
            if name in ("grey", "deep", "palette", "rgb"):
                clear = picture.getpixel((0, 0))
                is_clear = (np.atleast_3d(values) == clear).all(axis=2, keepdims=True)
                picture.save(expect(f"{size}-{name}-clear.png", np.where(is_clear, np.nan, np.atleast_3d(values))), transparency=clear)
            for packing in ("raw", "tiff_lzw", "tiff_adobe_deflate", "packbits"):
                picture.save(expect(f"{size}-{name}-{packing}.tif", values), compression=packing)
        for kind, predictor in (("u1", 2), ("i4", 2), ("f4", 2), ("f4", 3)):
            values = numbers(kind, *shape)
            path = expect(f"{size}-{kind}-predictor-{predictor}.tif", values)
            Image.fromarray(values).save(path, compression="tiff_lzw", tiffinfo={317: predictor})
    Image.fromarray(numbers("u1", 3, 5)).save(FOLDER / "jpeg.tif", compression="jpeg")


with_tifffile()
with_pillow()
