"""What each change does to the YAML. Nothing here touches the disk or git."""

from .acceptances import accept
from .applications import set_budget, set_role_models, set_tenant_model, update_configuration
from .draft import Draft, Home, slug
from .models import add_model, create_model, delete_model, make_default, set_enabled, update_model
from .prices import add_period, goes_to_override, period_to_follow

__all__ = [
    "Draft",
    "Home",
    "accept",
    "add_model",
    "add_period",
    "create_model",
    "delete_model",
    "goes_to_override",
    "make_default",
    "period_to_follow",
    "set_budget",
    "set_enabled",
    "set_role_models",
    "set_tenant_model",
    "slug",
    "update_configuration",
    "update_model",
]
