"""The zip on Linux and on Windows. The window tests have the rest for Linux."""

import shutil

import pytest

from support import cloud_files
from support.installation import AWKWARD
from support.scenes import models_folder

pytestmark = pytest.mark.installed


@pytest.mark.skipif(
    not models_folder(), reason="RELIEVO_MODELS does not name the folder of real models"
)
def test_a_real_scan_bakes_by_the_worker_and_is_projection_mapped(blender):
    """Its picture stays in the test's folder, beside that of the mesh."""
    files = blender.installation.files
    scan = files / f"Vénus {AWKWARD}.glb"
    shutil.copyfile(models_folder() / "real" / "venus.glb", scan)
    faces, drawn, wrong, (overlap, psnr) = blender.run(
        """
        scenes.clear()
        scan = module("scene.read.importing").add_model(Path(path))
        bake_by_worker(scan, "CCC")
        camera, size = scenes.camera_for(scan, (0.4, -1, 0.1)), (512, 512)
        truth, frame = (relievo.render(scan, mode, camera, size) for mode in ("MESH", "CCC_PROJECTION"))
        module("core.imaging.frame").side_by_side([truth, frame]).save_png(picture)
        cell = scenes.longest_side(scan) / relievo.get_bake(scan).cells
        wrong = reference.wrong_share([(frame.depth, truth.depth)], 0.4 * cell)
        result = truth.triangles, frame.triangles, wrong, likeness(frame, truth)
        """,
        path=scan,
        picture=files / "venus.png",
    )
    assert (faces, drawn) == (597_703, 0) and wrong < 0.003 and overlap > 0.99 and psnr > 38


def test_the_worker_and_blender_share_kernels_in_the_extension_s_user_folder(blender):
    user = blender.installation
    blender.run("""
        scenes.clear()
        cube = scenes.add_mesh(shapes.cube())
        cube.relievo.ccc.budget_mb = 1
        bake_by_worker(cube, "CCC")
    """)
    by_the_worker = {path: path.stat().st_mtime_ns for path in user.user.rglob("*.nbc")}
    assert by_the_worker and all(user.kernels in path.parents for path in by_the_worker)

    hits, misses, numba = blender.run("""
        bake_here(cube, "CCC")
        statistics = module("core.ccc.sampling")._sample_tiles.stats
        result = len(statistics.cache_hits), len(statistics.cache_misses), sys.modules["numba"].__file__
    """)
    assert (hits, misses) == (1, 0) and numba.startswith(user.spelled(user.user))
    assert by_the_worker == {path: path.stat().st_mtime_ns for path in user.user.rglob("*.nbc")}


def test_the_bundled_readers_open_laz_and_e57_here_and_in_the_worker(blender):
    files, points = blender.installation.files, cloud_files.site()
    fields = cloud_files.named("cartesianX cartesianY cartesianZ", points, "f8")
    paths = [cloud_files.write_e57(files / f"Site {AWKWARD}.e57", (fields, {}))]
    # lazrs needs bcryptprimitives.dll, which Windows has and Wine 8 lacks.
    if blender.installation.platform != "windows-x64":
        paths.append(cloud_files.write_las(files / f"Site {AWKWARD}.laz", points))
    for path in paths:
        counts = blender.run(
            """
            scenes.clear()
            options = module("core.clouds.options").ImportOptions()
            job = module("core.runtime.job").import_job(Path(path), options, [])
            worker = module("scene.worker.process").Worker(job)
            worker.process.wait(120)
            result = len(worker.result().positions), len(relievo.import_cloud(path).data.vertices)
            worker.close()
            """,
            path=path,
        )
        assert counts == [200, 200]
