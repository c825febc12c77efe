import matplotlib.pyplot as plt
import numpy as np
import pytest
from cases import CENTER, RADIUS
from PIL import Image

import sharpstokes as ss


def outline(ax):
    return np.concatenate(ax.collections[-1].get_segments())


@pytest.mark.parametrize("normal", "xyz")
def test_a_plane_has_its_own_values_axes_and_outline(normal, steady):
    depth, (right, up) = CENTER["xyz".index(normal)] + 0.21, "xyz".replace(normal, "")
    ax, bar = steady[3].plot("p", plane={normal: depth}).axes
    plane = steady[3].fields().p.sel({normal: depth}, method="nearest")
    np.testing.assert_array_equal(ax.images[0].get_array(), plane.transpose(up, right))
    assert (ax.get_xlabel(), ax.get_ylabel(), bar.get_ylabel()) == (right, up, "pressure")
    points = np.insert(outline(ax), "xyz".index(normal), float(plane[normal]), axis=1)
    np.testing.assert_allclose(np.linalg.norm(points - CENTER, axis=1), RADIUS, rtol=0.03)


def test_the_usual_plane_passes_through_the_body(steady):
    title = steady[3].plot().axes[0].get_title()
    assert float(title.removeprefix("z = ")) == pytest.approx(CENTER[2], abs=0.05)


@pytest.mark.parametrize(("normal", "expected"), [("x", 2), ("y", 4), ("z", 6)])
def test_the_vorticity_of_a_rigid_rotation_is_twice_its_rate(normal, expected):
    velocity = ["2*z - 3*y", "3*x - z", "y - 2*x"]
    case = {"domain": {"lower": [0] * 3, "upper": [1, 2, 3], "cells": 8}, "boundary": {"velocity": velocity}}
    image = ss.run(case).plot("vorticity", plane={normal: 0.5}).axes[0].images[0]
    np.testing.assert_allclose(image.get_array(), expected, rtol=1e-6)


def test_a_body_across_a_periodic_face_shows_on_both_sides(timed):
    _, ax = plt.subplots()
    timed.plot(lambda plane: (2 * plane.p).rename("twice"), time=0, ax=ax, vmax=20)
    assert (outline(ax)[:, 0].min(), outline(ax)[:, 0].max()) == pytest.approx((-3.2, 2.8), abs=0.01)
    assert ax.figure.axes[1].get_ylabel() == "twice" and ax.images[0].norm.vmax == 20


def test_solids_are_left_out_of_the_field():
    result = ss.run("pipe", set={"domain.cells": 24})
    shown = result.plot("u", plane={"x": float(result.fields().x[3])}).axes[0].images[0].get_array()
    np.testing.assert_array_equal(shown.mask, result.fields().region[:, :, 3] < 0)
    assert result.plot_surfaces().axes[1].get_ylabel() == "shear stress"


def test_an_animation_has_every_snapshot_on_one_scale(timed):
    figure, ax = plt.subplots()
    timed.animate("é film/a.gif", "v", ax=ax)
    assert Image.open("é film/a.gif").n_frames == 4
    largest = max(abs(timed.fields(it).velocity[..., 1]).max() for it in timed.times)
    (image,) = ax.images
    assert (image.norm.vmin, image.norm.vmax) == (-largest, largest) and len(figure.axes) == 2
    timed.animate_surfaces("b.gif")
    assert Image.open("b.gif").n_frames == 4


def test_surfaces_are_coloured_by_what_they_carry():
    result = ss.run("surfactant_drop", set={"domain.cells": 24, "time.end": 0.1})
    (surface,), (ax, bar) = result.surfaces().values(), result.plot_surfaces().axes
    assert ax.name == "3d" and bar.get_ylabel() == "surfactant"
    least, most = surface["surfactant"].min(), surface["surfactant"].max()
    assert bar.get_ylim() == pytest.approx((least, most), abs=0.1 * (most - least))


def test_a_notebook_shows_each_picture_once(timed, monkeypatch):
    monkeypatch.setattr(plt, "get_backend", lambda: "module://matplotlib_inline.backend_inline")
    plt.close("all")
    figure = timed.plot()
    assert plt.get_fignums() == [figure.number]
    figure._repr_mimebundle_(include=None, exclude=None)
    assert timed.animate(streamlines=False).to_jshtml().count("data:image/png") == 4
    assert plt.get_fignums() == []


def test_what_cannot_be_drawn_is_named(steady):
    for draw, message in [
        (lambda: steady[2].plot("w"), "choose from speed, u, v, p"),
        (lambda: steady[2].plot(plane={"z": 0}), "only one plane"),
        (lambda: steady[3].plot(plane={"z": 9}), "outside the box"),
        (lambda: steady[3].plot(plane="z"), "one coordinate"),
        (lambda: steady[3].plot_surfaces("surfactant"), "no field"),
        (lambda: steady[3].animate("a.gif"), "output.every"),
    ]:
        with pytest.raises(ss.InputError, match=message):
            draw()
