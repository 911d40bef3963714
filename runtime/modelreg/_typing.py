"""The names that the runtime takes from `typing`, without importing it: that is a seventh of the start-up time.

Type checkers see the real ones. At run time annotations only have to evaluate, and records are plain named tuples.
"""

__all__ = ["Any", "Literal", "NamedTuple", "NoReturn", "TypeVar"]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Literal, NamedTuple, NoReturn, TypeVar
else:
    from collections import namedtuple

    Any = NoReturn = object

    def TypeVar(name):
        return object

    class Literal:
        def __class_getitem__(cls, values):
            return str

    class _Record(type):
        def __new__(cls, name, bases, body):
            if not bases:
                return super().__new__(cls, name, bases, body)
            fields = type(name, (), body).__annotations__
            record = namedtuple(name, fields, defaults=[body[field] for field in fields if field in body])
            for attribute, value in (body | {"__annotations__": fields}).items():
                if attribute not in fields:
                    setattr(record, attribute, value)
            return record

    class NamedTuple(metaclass=_Record):
        pass
