"""Templates, which escape all text. Each page extends templates/base.html."""

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined


def render(package: str, template: str, **values: object) -> str:
    """Fill in a template from the package's templates/ folder."""
    loader = ChoiceLoader([PackageLoader(package), PackageLoader("smarticle_analysis.pages")])
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    environment.filters["figure"] = _figure
    return environment.get_template(template).render(**values)


def _figure(value: object) -> object:
    if value is None:
        return "\N{EN DASH}"
    return f"{value:.2f}" if isinstance(value, float) else value
