"""The edit forms: what each shows, and the edit that it makes. A new one is a class, and a row here."""

from .applications import ConfigurationForm, RoleForm, TenantBudgetForm, TenantRoleForm
from .base import EditForm
from .models import DefaultForm, EnabledForm, NewModelForm
from .prices import PriceForm

FORMS: dict[str, type[EditForm]] = {
    "add-model": NewModelForm,
    "enabled": EnabledForm,
    "default": DefaultForm,
    "price": PriceForm,
    "configuration": ConfigurationForm,
    "role": RoleForm,
    "tenant-role": TenantRoleForm,
    "tenant-budget": TenantBudgetForm,
}

__all__ = ["FORMS", "EditForm"]
