using System.Runtime.CompilerServices;
using UaTap.Interop;

namespace UaTap;

/// <summary>
/// A scalar, array, matrix or structure. It never changes and owns no native memory, so it can be
/// kept, shared between threads and written back. The default is the value of type Null.
/// </summary>
public readonly struct UaValue : IEquatable<UaValue>
{
    private readonly uint _type;
    private readonly long _bits;
    private readonly Body? _body;

    internal UaValue(uint type, long bits, Body? body) => (_type, _bits, _body) = (type, bits, body);

    /// <summary>Its type, or that of its elements.</summary>
    public UaType Type => (UaType)(_type & ~Constants.Array);

    /// <summary>The name of <see cref="Type"/>, or a structure's own, such as "Range".</summary>
    public string TypeName => _body?.Parts.TypeName ?? Type.ToString();

    /// <summary>Whether it has the type Null, as the value of a Bad sample does.</summary>
    public bool IsNull => _type == 0;

    /// <summary>Whether it is an array or a matrix.</summary>
    public bool IsArray => (_type & Constants.Array) != 0;

    /// <summary>Any Boolean, integer or floating-point scalar as a double; NaN for everything else.</summary>
    public double Number => NumberOf(_type, _bits);

    /// <summary>How many elements an array or matrix has, or how many fields a structure; else 0.</summary>
    public int Count => _body?.Parts.Items.Length ?? 0;

    /// <summary>The length of each dimension: one for an array, and none for a scalar.</summary>
    public IReadOnlyList<int> Dimensions => _body?.Parts.Dimensions ?? [];

    /// <summary>The names of a structure's fields, in order; else none.</summary>
    public IReadOnlyList<string> FieldNames => (IReadOnlyList<string>?)_body?.Parts.Names ?? [];

    /// <summary>An element or field by position. A matrix is stored row by row.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The index is not below <see cref="Count"/>.</exception>
    public UaValue this[int index] =>
        (uint)index < (uint)Count
            ? _body!.Parts.Items[index]
            : throw new ArgumentOutOfRangeException(nameof(index), index, $"This {Description} has {Count} parts.");

    /// <summary>A field by name.</summary>
    /// <exception cref="KeyNotFoundException">There is no such field.</exception>
    public UaValue this[string name] =>
        TryGetField(name, out UaValue value)
            ? value
            : throw new KeyNotFoundException(
                $"This {Description} has no field {name}. " +
                (FieldNames.Count > 0 ? $"It has: {string.Join(", ", FieldNames)}." : "It has none."));

    internal string Description => IsArray ? $"array of {TypeName}" : TypeName;

    internal Parts? Parts => _body?.Parts;

    /// <summary>Whether two values have the same type and content.</summary>
    public static bool operator ==(UaValue left, UaValue right) => left.Equals(right);

    /// <summary>Whether two values differ in type or content.</summary>
    public static bool operator !=(UaValue left, UaValue right) => !left.Equals(right);

    /// <summary>Makes a value of the type that suits a .NET object.</summary>
    /// <param name="value">
    /// Null, a number, bool, string, DateTime, Guid or byte array; a list or rectangular array of
    /// those; or, for a structure, a dictionary of its fields.
    /// </param>
    /// <exception cref="ArgumentException">OPC UA has no type for it.</exception>
    public static unsafe UaValue From(object? value)
    {
        if (value is UaValue own)
        {
            return own;
        }

        using var batch = OwnBatch.Of(value);
        return Copy(batch.Value);
    }

    /// <summary>Looks for a field by name.</summary>
    /// <returns>Whether there is one.</returns>
    public bool TryGetField(string name, out UaValue value)
    {
        int index = _body?.Parts.Names.IndexOf(name) ?? -1;
        value = index < 0 ? default : this[index];
        return index >= 0;
    }

    /// <summary>The value as a .NET type.</summary>
    /// <typeparam name="T">
    /// What <see cref="ToObject"/> gives, any type of number that holds the value, an enumeration, or
    /// an array of those or of <see cref="UaValue"/>. Only a nullable type takes Null.
    /// </typeparam>
    /// <exception cref="InvalidCastException">The value is of another kind, or does not fit.</exception>
    public T As<T>() => (T)Conversion.To(this, typeof(T))!;

    /// <summary>
    /// The value as the .NET type that <see cref="UaType"/> names. An array or matrix is a flat array
    /// of that type, and a structure a dictionary of its fields.
    /// </summary>
    public object? ToObject() => Conversion.ToObject(this, _bits);

    /// <summary>The value as JSON, with nothing lost.</summary>
    public string ToJson() => Format(Constants.StyleJson);

    /// <summary>The value for people: one line with no control characters, whatever the culture.</summary>
    public override string ToString() => Format(Constants.StyleDisplay);

    /// <inheritdoc/>
    public bool Equals(UaValue other) =>
        _type == other._type && _bits == other._bits && (_body?.Packed).AsSpan().SequenceEqual(other._body?.Packed);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is UaValue other && Equals(other);

    /// <inheritdoc/>
    public override int GetHashCode() =>
        _body?.Packed.Aggregate(17, (hash, next) => (hash * 31) + next) ?? _bits.GetHashCode();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static double NumberOf(uint type, long bits) =>
        type - (uint)UaType.Float <= UaType.Double - UaType.Float ? BitConverter.Int64BitsToDouble(bits)
        : type - (uint)UaType.Boolean <= UaType.Int64 - UaType.Boolean ? bits
        : type == (uint)UaType.UInt64 ? (ulong)bits
        : double.NaN;

    internal static unsafe UaValue Copy(NativeValue* value) => (UaType)value->Type switch
    {
        UaType.Null => default,
        <= UaType.Double or UaType.DateTime or UaType.StatusCode => new(value->Type, value->As, null),
        _ => new(value->Type, 0, new Body(value)),
    };

    internal unsafe NativeInput ToInput(Arguments arguments)
    {
        if (_body is not null)
        {
            return Input.Make(Constants.InputPacked, 0, _body.Packed, arguments);
        }

        NativeValue[] scalar = [new() { Type = _type, As = _bits }];
        return new() { Form = Constants.InputValue, Data = arguments.Pin(scalar) };
    }

    private unsafe string Format(uint style)
    {
        using var batch = OwnBatch.Of(this);
        NativeValue* value = batch.Value;
        return Utf8.Print((text, capacity) => Native.uatap_value_format(value, style, text, capacity));
    }
}
