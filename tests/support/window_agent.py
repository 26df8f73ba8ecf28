"""Runs inside a real Blender, and evaluates what support/window.py leaves in a folder."""

import json
import sys
import time
import traceback
from pathlib import Path

import bpy

folder = Path(sys.argv[-1])
sys.path.insert(0, str(Path(__file__).parent.parent))


def view():
    area = next(a for a in bpy.context.window_manager.windows[0].screen.areas if a.type == "VIEW_3D")
    return area, {region.type: region for region in area.regions}


def serve():
    request = folder / "request"
    if request.exists():
        code = request.read_text()
        request.unlink()
        area, regions = view()
        window = bpy.context.window_manager.windows[0]
        names.update(window=window, space=area.spaces.active, regions=regions, result=None)
        try:
            with bpy.context.temp_override(window=window, area=area, region=regions["WINDOW"]):
                exec(code, names)
            answer = {"result": names["result"]}
        except Exception:
            answer = {"error": traceback.format_exc()}
        (folder / "part").write_text(json.dumps(answer))
        (folder / "part").rename(folder / "answer")
    else:
        time.sleep(
            0.04
        )  # While events are simulated Blender never sleeps, and would take a whole core.
    return 0.002


names = {"bpy": bpy}
bpy.context.preferences.view.show_splash = False
bpy.context.preferences.view.smooth_view = 0
bpy.app.timers.register(serve, persistent=True)
