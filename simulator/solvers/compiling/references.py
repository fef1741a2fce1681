"""Lighter stand-ins for named tuples and arrays in compiled code.

At each call Numba copies every field of every array in a tuple, and at each index it allows for strides and negative
numbers. Without that, the search compiles and runs several times faster. So it may use only C-ordered arrays, and on
them only `len`, `.shape`, `.size`, indices from 0 up, and with one axis `[:stop]` and `for`. Anything else is refused:
here if its types show it, and by `subscripts` if its source does.
"""

import operator
from functools import reduce
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import infer_getattr, intrinsic, lower_builtin, lower_getattr_generic, models, register_model


class Reference(types.Type):
    """To a named tuple."""

    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"&{record.instance_class.__name__}")

    @property
    def key(self) -> Any:
        return self.record


class Cursor(types.SimpleIteratorType):
    """Over a span with one axis."""

    def __init__(self, dtype: Any) -> None:
        super().__init__(f"cursor({dtype})", dtype)


class Span(types.IterableType):
    """An array's data and shape."""

    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        super().__init__(f"span({dtype}, {ndim})")

    @property
    def iterator_type(self) -> Cursor:
        if self.ndim != 1:
            raise TypingError("compiled code can loop only over an array with one axis")
        return Cursor(self.dtype)


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.record).get_value_type().as_pointer())


@register_model(Span)
class _SpanModel(models.StructModel):
    def __init__(self, manager: Any, kind: Span) -> None:
        lengths = [(f"length{axis}", types.intp) for axis in range(kind.ndim)]
        super().__init__(manager, kind, [("data", types.CPointer(kind.dtype)), *lengths])


@register_model(Cursor)
class _CursorModel(models.StructModel):
    def __init__(self, manager: Any, kind: Cursor) -> None:
        members = [("data", types.CPointer(kind.yield_type)), ("length", types.intp)]
        super().__init__(manager, kind, [*members, ("index", types.EphemeralPointer(types.intp))])


def _as_seen(kind: Any) -> Any:
    if isinstance(kind, types.Array):
        if kind.layout != "C":
            raise TypingError("compiled code takes only arrays in C order")
        return Span(kind.dtype, kind.ndim)
    return Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


def _span(context: Any, builder: Any, kind: Span, data: Any, shape: list) -> Any:
    value = context.get_constant_undef(kind)
    for place, part in enumerate([data, *shape]):
        value = builder.insert_value(value, part, place)
    return value


def _shape(builder: Any, kind: Span, span: Any) -> list:
    return [builder.extract_value(span, 1 + axis) for axis in range(kind.ndim)]


def _member(context: Any, builder: Any, pointer: Any, kind: Any, index: int) -> Any:
    address, member = cgutils.gep_inbounds(builder, pointer, 0, index), kind[index]
    if isinstance(member, types.Array):
        data, shape = map(context.data_model_manager[member].get_field_position, ("data", "shape"))
        lengths = [builder.load(cgutils.gep_inbounds(builder, address, 0, shape, axis)) for axis in range(member.ndim)]
        first = builder.load(cgutils.gep_inbounds(builder, address, 0, data))
        return _span(context, builder, _as_seen(member), first, lengths)
    return address if isinstance(member, types.BaseNamedTuple) else builder.load(address)


@intrinsic
def by_reference(typing_context: Any, arguments: Any) -> Any:
    """The same tuple, with a stand-in for each named tuple and array. They hold until the caller returns."""
    result = types.Tuple([_as_seen(kind) for kind in arguments])

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = cgutils.alloca_once_value(builder, values[0])
        members = [_member(context, builder, pointer, arguments, index) for index in range(len(result))]
        return context.make_tuple(builder, result, members)

    return result(arguments), build


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:  # type: ignore[override]
        return _as_seen(kind.record[kind.record.fields.index(name)]) if name in kind.record.fields else None


@lower_getattr_generic(Reference)
def _field(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    return _member(context, builder, pointer, kind.record, kind.record.fields.index(name))


@infer_getattr
class _Sizes(AttributeTemplate):
    key = Span

    def generic_resolve(self, kind: Span, name: str) -> Any:  # type: ignore[override]
        return {"size": types.intp, "shape": types.UniTuple(types.intp, kind.ndim)}.get(name)


@lower_getattr_generic(Span)
def _size(context: Any, builder: Any, kind: Span, span: Any, name: str) -> Any:
    shape = _shape(builder, kind, span)
    return cgutils.pack_array(builder, shape) if name == "shape" else reduce(builder.mul, shape)


def _indexed(kind: Span, index: Any) -> tuple[Any, Any]:
    """The types of the result, and of the index."""
    if isinstance(index, types.SliceType):
        return kind, types.slice2_type
    parts = getattr(index, "types", [index])  # of a tuple
    if not 0 < (axes := len(parts)) <= kind.ndim or not all(isinstance(part, types.Integer) for part in parts):
        raise TypingError(f"compiled code takes at most one whole number for each axis as an index, and not {index}")
    result = kind.dtype if axes == kind.ndim else Span(kind.dtype, kind.ndim - axes)
    return result, types.UniTuple(types.intp, axes) if isinstance(index, types.BaseTuple) else types.intp


@infer_global(len)
class _Length(AbstractTemplate):
    def generic(self, kinds: Any, keywords: Any) -> Any:
        return types.intp(*kinds) if isinstance(kinds[0], Span) else None


@infer_global(operator.getitem)
class _Reading(AbstractTemplate):
    def generic(self, kinds: Any, keywords: Any) -> Any:
        if not isinstance(kinds[0], Span):
            return None
        result, index = _indexed(*kinds)
        return result(kinds[0], index)


@infer_global(operator.setitem)
class _Writing(AbstractTemplate):
    def generic(self, kinds: Any, keywords: Any) -> Any:
        if not isinstance(kinds[0], Span):
            return None
        target, index = _indexed(*kinds[:2])
        if isinstance(target, Span):
            raise TypingError("compiled code can assign to only one item of an array at a time")
        return types.none(kinds[0], index, target)


def _address(builder: Any, kinds: Any, span: Any, index: Any) -> tuple[Any, list]:
    """Where an item begins, and its shape."""
    indices = cgutils.unpack_tuple(builder, index) if isinstance(kinds[1], types.BaseTuple) else [index]
    shape, offset = _shape(builder, kinds[0], span), indices[0]
    for axis in range(1, len(shape)):
        offset = builder.mul(offset, shape[axis])
        offset = builder.add(offset, indices[axis]) if axis < len(indices) else offset
    return builder.gep(builder.extract_value(span, 0), [offset], inbounds=True), shape[len(indices) :]


@lower_builtin(len, Span)
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_value(values[0], 1)


@lower_builtin(operator.getitem, Span, types.Any)
def _read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (span, index), result = values, signature.return_type
    if isinstance(signature.args[1], types.SliceType):
        return builder.insert_value(span, builder.extract_value(index, 1), 1)
    address, shape = _address(builder, signature.args, span, index)
    return _span(context, builder, result, address, shape) if shape else context.unpack_value(builder, result, address)


@lower_builtin(operator.setitem, Span, types.Any, types.Any)
def _write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    context.pack_value(builder, signature.args[2], values[2], _address(builder, signature.args, *values[:2])[0])
    return context.get_dummy_value()


@lower_builtin("getiter", Span)
def _begin(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    cursor = context.make_helper(builder, signature.return_type)
    cursor.data, cursor.length = (builder.extract_value(values[0], place) for place in range(2))
    cursor.index = cgutils.alloca_once_value(builder, context.get_constant(types.intp, 0))
    return cursor._getvalue()


@lower_builtin("iternext", Cursor)
@iternext_impl(RefType.UNTRACKED)
def _next(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    cursor = context.make_helper(builder, signature.args[0], values[0])
    index = builder.load(cursor.index)
    result.set_valid(has_more := builder.icmp_signed("<", index, cursor.length))
    with builder.if_then(has_more):
        address = builder.gep(cursor.data, [index], inbounds=True)
        result.yield_(context.unpack_value(builder, signature.args[0].yield_type, address))
        builder.store(cgutils.increment_index(builder, index), cursor.index)
