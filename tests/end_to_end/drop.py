"""A falling drop that bakes in a few milliseconds, and the pieces to make odd scenes from it."""

import product

FLUID = "[[fluid]]\nsphere = { center = [0.5, 0.7], radius = 0.08 }\n"
EMITTER = "[[emitter]]\nposition = [0.2, 0.8]\nvelocity = [1.5, 0]\nradius = 0.04\n"
SELECT = "{ sphere = { center = [0.5, 0.66], radius = 0.12 } }"


def simulation(dimension: int = 2, **changes: object) -> str:
    settings = {
        "dt": 0.005,
        "steps": 30,
        "particle_radius": 0.01,
        "gravity": [0, -9.81, 0][:dimension],
        "domain": f"{{ min = {[0] * dimension}, max = {[1] * dimension} }}",
    }
    return "[simulation]\n" + "".join(f"{key} = {value}\n" for key, value in (settings | changes).items())


def edit(kind: str = "transform", **keys: object) -> str:
    usual = {"step": 20, "select": SELECT, "translate": [0.05, 0]} if kind == "transform" else {}
    lines = [f"{key} = {value}\n" for key, value in (usual | keys).items()]
    return f'[[window.edit]]\nkind = "{kind}"\n' + "".join(lines)


def window(settings: str = "", edits: str = edit()) -> str:
    return f"[[window]]\n{settings}\n{edits}"


SCENE = simulation() + FLUID + window()


def bake(*arguments: object) -> str:
    """Bakes into the current folder, and returns what was printed."""
    return product.run("bake", *arguments, "--no-preview", "--backend", "cpu")


def refusal(*arguments: object, status: int = 2, **options: object) -> str:
    done = product.attempt(*arguments, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stderr
