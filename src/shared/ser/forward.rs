//! Macros that write the repetitive parts of an `impl serde::Serializer`.
//!
//! Three types are serializers over a `Writer`: `Emit`, a tuple's `Member`, and each format's
//! public `Serializer`. The last two pass nearly every call on to an `Emit`.

/// Names the compound serializers, and defines `serialize_bool` and the numeric methods of up to 64
/// bits through `fn scalar(self, Scalar)`.
macro_rules! serializer_basics {
    ($sink:ty) => {
        type Ok = ();
        type Error = $crate::Error;
        type SerializeSeq = $crate::shared::ser::Items<'a, $sink>;
        type SerializeTuple = $crate::shared::ser::Tuple<'a, $sink>;
        type SerializeTupleStruct = Self::SerializeTuple;
        type SerializeTupleVariant = $crate::shared::ser::Variant<Self::SerializeTuple>;
        type SerializeMap = $crate::shared::ser::Entries<'a, $sink>;
        type SerializeStruct = $crate::shared::ser::Fields<'a, $sink>;
        type SerializeStructVariant = $crate::shared::ser::Variant<Self::SerializeStruct>;

        $crate::shared::ser::serializer_basics! { @scalars
            serialize_bool(bool) serialize_f32(f32) serialize_f64(f64)
            serialize_u8(u8) serialize_u16(u16) serialize_u32(u32) serialize_u64(u64)
            serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64)
        }
    };
    (@scalars $($method:ident($plain:ty))*) => {$(
        // Inlined so that the scalar's type reaches the sink as a constant.
        #[inline(always)]
        fn $method(self, v: $plain) -> $crate::Result<()> {
            self.scalar(v.into())
        }
    )*};
}

/// Fills an `impl<'a> Serializer` for a type that stands in front of an `Emit`. Besides `scalar`,
/// the type has `fn emit(self) -> Result<Emit>` for values that stay open, and
/// `fn whole(self, write: impl FnOnce(Emit) -> Result<()>)` for those that take one call.
macro_rules! forward_serializer {
    ($sink:ty) => {
        $crate::shared::ser::serializer_basics!($sink);

        $crate::shared::ser::forward_serializer! { @whole
            serialize_u128(v: u128) serialize_i128(v: i128)
            serialize_char(v: char) serialize_str(v: &str) serialize_bytes(v: &[u8])
            serialize_none() serialize_some<T>(v: &T)
            serialize_unit() serialize_unit_struct(name: &'static str)
            serialize_unit_variant(name: &'static str, index: u32, variant: &'static str)
            serialize_newtype_struct<T>(name: &'static str, v: &T)
            serialize_newtype_variant<T>(name: &'static str, index: u32, variant: &'static str, v: &T)
        }

        $crate::shared::ser::forward_serializer! { @open
            serialize_seq(n: Option<usize>) -> SerializeSeq
            serialize_tuple(n: usize) -> SerializeTuple
            serialize_tuple_struct(name: &'static str, n: usize) -> SerializeTupleStruct
            serialize_tuple_variant(name: &'static str, i: u32, v: &'static str, n: usize) -> SerializeTupleVariant
            serialize_map(n: Option<usize>) -> SerializeMap
            serialize_struct(name: &'static str, n: usize) -> SerializeStruct
            serialize_struct_variant(name: &'static str, i: u32, v: &'static str, n: usize) -> SerializeStructVariant
        }
    };
    (@whole $($method:ident $(<$t:ident>)? ($($argument:ident: $kind:ty),*))*) => {$(
        #[inline]
        fn $method$(<$t: serde::Serialize + ?Sized>)?(self, $($argument: $kind),*) -> $crate::Result<()> {
            self.whole(|emit| serde::Serializer::$method(emit, $($argument),*))
        }
    )*};
    (@open $($method:ident($($argument:ident: $kind:ty),*) -> $compound:ident)*) => {$(
        #[inline]
        fn $method(self, $($argument: $kind),*) -> $crate::Result<Self::$compound> {
            serde::Serializer::$method(self.emit()?, $($argument),*)
        }
    )*};
}

pub(crate) use {forward_serializer, serializer_basics};
