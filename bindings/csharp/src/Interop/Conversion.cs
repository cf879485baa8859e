using System.Globalization;

namespace UaTap.Interop;

/// <summary>From a <see cref="UaValue"/> to .NET's own types.</summary>
internal static class Conversion
{
    public static object? ToObject(UaValue value, long bits) => value.Type switch
    {
        _ when value.IsArray => ToArray(value, ElementOf(value.Type)),
        UaType.Null => null,
        UaType.Boolean => bits != 0,
        UaType.SByte => (sbyte)bits,
        UaType.Byte => (byte)bits,
        UaType.Int16 => (short)bits,
        UaType.UInt16 => (ushort)bits,
        UaType.Int32 => (int)bits,
        UaType.UInt32 => (uint)bits,
        UaType.Int64 => bits,
        UaType.UInt64 => (ulong)bits,
        UaType.Float => (float)value.Number,
        UaType.Double => value.Number,
        UaType.DateTime => Ticks.ToTime(bits),
        UaType.StatusCode => new UaStatus((uint)bits),
        UaType.Guid => new Guid(value.Parts!.Text),
        UaType.ByteString => value.Parts!.Data?.Clone(),
        UaType.String or UaType.XmlElement when value.Parts!.Data is null => null,
        < UaType.Structure => value.Parts!.Text,
        _ => ToDictionary(value),
    };

    public static object? To(UaValue value, Type wanted)
    {
        Type type = Nullable.GetUnderlyingType(wanted) ?? wanted;
        if (type == typeof(UaValue))
        {
            return value;
        }

        if (type.IsArray && type.GetArrayRank() == 1 && value.IsArray)
        {
            return ToArray(value, type.GetElementType()!);
        }

        object? natural = value.ToObject();
        return natural switch
        {
            null when type != wanted || !type.IsValueType => null,
            _ when type.IsInstanceOfType(natural) => natural,
            DateTime time when type == typeof(DateTimeOffset) => new DateTimeOffset(time),
            not null when natural.GetType().IsPrimitive && IsNumber(type) => ToNumber(value, natural, type),
            _ => throw Refusal(value, type, natural),
        };
    }

    private static bool IsNumber(Type type) => Type.GetTypeCode(type) is >= TypeCode.SByte and <= TypeCode.Decimal;

    private static object ToNumber(UaValue value, object natural, Type type)
    {
        TypeCode code = Type.GetTypeCode(type);
        try
        {
            object number = code < TypeCode.Single && Math.Floor(value.Number) != value.Number
                ? throw new OverflowException()
                : Convert.ChangeType(natural, code, CultureInfo.InvariantCulture);
            return number is float single && float.IsInfinity(single) && !double.IsInfinity(value.Number)
                ? throw new OverflowException()
                : type.IsEnum ? Enum.ToObject(type, number) : number;
        }
        catch (OverflowException)
        {
            throw new InvalidCastException(
                $"The {value.TypeName} {value} does not fit in {type.Name}. Use As<{natural.GetType().Name}>().");
        }
    }

    private static InvalidCastException Refusal(UaValue value, Type type, object? natural) => new(
        natural is null
            ? $"There is no value to give as {type.Name}. Check the sample's Status, or use As<{type.Name}?>()."
            : $"This {value.Description} is no {type.Name}. " + (
                natural is Dictionary<string, object?> ? "Take a field by its name, or use ToJson()."
                : $"Use As<{natural.GetType().Name}>(), or ToString() for its text."));

    private static Dictionary<string, object?> ToDictionary(UaValue value)
    {
        Dictionary<string, object?> fields = [];
        for (int i = 0; i < value.Count; i++)
        {
            fields[value.FieldNames[i]] = value[i].ToObject();
        }

        return fields;
    }

    private static Array ToArray(UaValue value, Type element)
    {
        var array = Array.CreateInstance(element, value.Count);
        if (element.IsPrimitive && element == ElementOf(value.Type) && value.Parts!.Data is { } packed)
        {
            Buffer.BlockCopy(packed, 0, array, 0, packed.Length);
            return array;
        }

        for (int i = 0; i < array.Length; i++)
        {
            array.SetValue(To(value[i], element), i);
        }

        return array;
    }

    private static Type ElementOf(UaType type) => type switch
    {
        UaType.Null or >= UaType.Structure => typeof(object),
        UaType.ByteString => typeof(byte[]),
        UaType.Guid => typeof(Guid),
        <= UaType.Double or UaType.DateTime or UaType.StatusCode =>
            new UaValue((uint)type, 0, null).ToObject()!.GetType(),
        _ => typeof(string),
    };
}
