"""The app as a site. It reads and writes no file for a request."""

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.routing import Route

from experiments.app.controls import Settings
from experiments.app.views import Classroom
from experiments.serving.addresses import Reach
from experiments.serving.site import site


def app_site(classroom: Classroom, reach: Reach) -> Starlette:
    def view(request: Request) -> JSONResponse:
        return JSONResponse(classroom.view(Settings.from_query(dict(request.query_params))))

    return site(reach, {"/": classroom.page()}, [Route("/view", view)], ["app/app.css", "app/app.js"])
