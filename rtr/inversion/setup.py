"""A whole inversion as one versioned JSON document: data, model and settings."""

import json
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, Self

from rtr.core.arrays import Array
from rtr.core.norms import NORMS
from rtr.inversion.fields import Fields
from rtr.inversion.points import make_points
from rtr.inversion.task import Task, make_task
from rtr.limits import MAX_FILE_BYTES, MAX_ITERATIONS, MAX_N
from rtr.methods import METHODS
from rtr.models.basin import METRES_PER_UNIT, basin_model
from rtr.models.kernel import kernel_model
from rtr.models.model import MIN_N, Model

FORMAT, VERSION = "rtr-setup", 1
DEFAULT_METHOD = "artr"
_MAX_LENGTH_SCALE = 100


@dataclass(frozen=True, eq=False)
class Data:
    name: str
    t: Array = field(repr=False)
    y: Array = field(repr=False)
    sigma: Array | None = field(repr=False)
    t_label: str
    y_label: str
    credit: str

    @classmethod
    def read(cls, fields: Fields) -> Self:
        t = fields.numbers("t", "The list of positions")
        y = fields.numbers("y", "The list of measurements", len(t))
        sigma = None if fields.get("sigma") is None else fields.numbers("sigma", "The list of σ", len(t))
        if sigma is not None and (sigma <= 0).any():
            fields.fail("sigma", "The list of σ", "must hold positive numbers only")
        return cls(
            name=fields.caption("name", "The name"),
            t=t,
            y=y,
            sigma=sigma,
            t_label=fields.caption("t_label", "The label of t"),
            y_label=fields.caption("y_label", "The label of y"),
            credit=fields.caption("credit", "The credit"),
        )


@dataclass(frozen=True)
class ModelChoice:
    """The model as the user chose it. None stands for a default."""

    kind: str
    density: float | None
    unit: str
    kernel: str
    constants: str
    a: float | None
    b: float | None
    start: float | str | None
    lower: float | None
    upper: float | None

    @classmethod
    def read(cls, fields: Fields) -> Self:
        fields.require("kind", "The kind of model")
        kind = fields.choice("kind", "The kind of model", ("basin", "kernel"))
        is_basin = kind == "basin"
        fields.require(*(("density", "The density contrast") if is_basin else ("kernel", "The kernel")))
        ends = {"a": "The domain's left end", "b": "The domain's right end"}
        a, b = (fields.number(key, label) for key, label in ends.items())
        if not is_basin or (a, b) != (None, None):
            for key, label in ends.items():
                fields.require(key, label)
        is_formula = isinstance(fields.get("start"), str)
        return cls(
            kind=str(kind),
            density=fields.number("density", "The density contrast") if is_basin else None,
            unit=fields.choice("unit", "The unit of distance", METRES_PER_UNIT) or "m",
            kernel=fields.text("kernel", "The kernel"),
            constants=fields.text("constants", "The list of constants"),
            a=a,
            b=b,
            start=(fields.text if is_formula else fields.number)("start", "The start"),
            lower=fields.number("lower", "The lower bound"),
            upper=fields.number("upper", "The upper bound"),
        )

    def build(self) -> Model:
        domain: Any = None if self.a is None else (self.a, self.b)
        if self.density is None:
            return kernel_model(self.kernel, domain, constants=self.constants)
        return basin_model(self.density, domain, unit=self.unit)


@dataclass(frozen=True)
class Settings:
    """None stands for a default. A `sigma` here replaces those that come with the data."""

    methods: tuple[str, ...]
    sigma: float | None
    n: int | None
    norm: str | None
    length_scale: float | None
    max_iter: int | None

    @classmethod
    def read(cls, fields: Fields) -> Self:
        methods = [DEFAULT_METHOD] if fields.get("methods") is None else fields.get("methods")
        if not (isinstance(methods, list) and methods and all(name in list(METHODS) for name in methods)):
            fields.refuse(
                "methods", "The choice of methods", f"a list of one or more of {', '.join(METHODS)}"
            )
        norm = fields.choice("norm", "The norm", ("default", *NORMS))
        length_scale = fields.positive("length_scale", "The length scale")
        if length_scale is not None and length_scale > _MAX_LENGTH_SCALE:
            fields.refuse(
                "length_scale", "The length scale", f"a share of the domain, at most {_MAX_LENGTH_SCALE}"
            )
        return cls(
            methods=tuple(dict.fromkeys(methods)),
            sigma=fields.positive("sigma", "The noise level σ"),
            n=fields.count("n", "The number of grid points", MIN_N, MAX_N),
            norm=None if norm == "default" else norm,
            length_scale=length_scale,
            max_iter=fields.count("max_iter", "The number of iterations", 0, MAX_ITERATIONS),
        )


@dataclass(frozen=True, eq=False)
class Setup:
    """Everything an inversion needs. Make one with `from_dict` or `from_json`, which check every field."""

    data: Data
    model: ModelChoice
    settings: Settings

    @classmethod
    def from_dict(cls, document: Any) -> Self:
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise ValueError(f'This is not a setup: its "format" must be "{FORMAT}".')
        version = document.get("version")
        if type(version) is not int or not 1 <= version < 1_000_000:
            raise ValueError(f'The setup\'s "version" must be a whole number such as {VERSION}.')
        if version > VERSION:
            raise ValueError(
                f"This setup has version {version}, from a newer release; this one reads version {VERSION}. "
                "Update rtr to open it."
            )
        setup = cls(
            Data.read(Fields(document, "data")),
            ModelChoice.read(Fields(document, "model")),
            Settings.read(Fields(document, "settings")),
        )
        setup.model.build()
        return setup

    @classmethod
    def from_json(cls, content: str | bytes) -> Self:
        if len(content) > MAX_FILE_BYTES:
            raise ValueError(f"The setup is larger than the limit of {MAX_FILE_BYTES / 1e6:g} MB.")
        try:
            document = json.loads(content)
        except json.JSONDecodeError as error:
            place = f"line {error.lineno}, character {error.colno}"
            raise ValueError(f"The setup is not valid JSON at {place}: {error.msg}.") from None
        except (ValueError, RecursionError):
            raise ValueError("The setup is not valid JSON.") from None
        return cls.from_dict(document)

    def to_dict(self) -> dict[str, Any]:
        """Plain lists, numbers and text, from which `from_dict` gives the same setup."""
        data = {key: v.tolist() if hasattr(v, "tolist") else v for key, v in vars(self.data).items()}
        settings = asdict(self.settings) | {"methods": list(self.settings.methods)}
        return {
            "format": FORMAT,
            "version": VERSION,
            "data": data,
            "model": asdict(self.model),
            "settings": settings,
        }

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), allow_nan=False) + "\n"

    @cached_property
    def task(self) -> Task:
        """Built once, for all methods and re-solves. Raises ValueError if model and data do not agree."""
        data, model, settings = self.data, self.model, self.settings
        points = make_points(data.t, data.y, data.sigma if settings.sigma is None else settings.sigma)
        options = {
            "norm": settings.norm,
            "length_scale": settings.length_scale,
            "max_iter": settings.max_iter,
        }
        given = {key: value for key, value in options.items() if value is not None}
        return make_task(points, model.build(), settings.n, (model.lower, model.upper), model.start, **given)
