using System.Collections;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;

namespace UaTap.Interop;

/// <summary>Describes a .NET object as a uatap_input. Converting it to a node's type is left to C.</summary>
internal static unsafe class Input
{
    private const int MaxDepth = 64;

    private static readonly Dictionary<Type, UaType> Primitives = new()
    {
        [typeof(sbyte)] = UaType.SByte,
        [typeof(byte)] = UaType.Byte,
        [typeof(short)] = UaType.Int16,
        [typeof(ushort)] = UaType.UInt16,
        [typeof(int)] = UaType.Int32,
        [typeof(uint)] = UaType.UInt32,
        [typeof(long)] = UaType.Int64,
        [typeof(ulong)] = UaType.UInt64,
        [typeof(float)] = UaType.Float,
        [typeof(double)] = UaType.Double,
    };

    public static NativeInput From(object? value, Arguments arguments) => value switch
    {
        null => default,
        UaValue own => own.ToInput(arguments),
        string text => Text(Constants.InputText, UaType.String, text, arguments),
        bool truth => Packed(UaType.Boolean, new[] { truth ? (byte)1 : (byte)0 }, 0, arguments),
        DateTime time => Packed(UaType.DateTime, new[] { Ticks.From(time) }, 0, arguments),
        DateTimeOffset time => From(time.UtcDateTime, arguments),
        TimeSpan span => From(span.TotalMilliseconds, arguments),
        Guid guid => Text(Constants.InputNative, UaType.Guid, guid.ToString(), arguments),
        UaStatus status => Packed(UaType.StatusCode, new[] { status.Bits }, 0, arguments),
        StatusCode code => From((UaStatus)code, arguments),
        Enum member => From(Convert.ChangeType(member, member.GetTypeCode(), CultureInfo.InvariantCulture), arguments),
        decimal number =>
            Text(Constants.InputText, UaType.Double, number.ToString(CultureInfo.InvariantCulture), arguments),
        _ when Primitives.TryGetValue(value.GetType(), out UaType type) => Number(type, value, arguments),
        Array { Rank: 1 } array when Primitives.TryGetValue(array.GetType().GetElementType()!, out UaType type) =>
            type == UaType.Byte
                ? Packed(UaType.ByteString, array, 0, arguments)
                : Packed(type, array, Constants.Array, arguments),
        IEnumerable => Text(Constants.InputJson, UaType.Null, Json(value, 0), arguments),
        _ => throw new ArgumentException(
            $"A {value.GetType()} is no OPC UA value. Give a number, bool, string, DateTime, Guid, byte[] or " +
            "UaValue, a list of those, or for a structure a dictionary of its fields.",
            nameof(value)),
    };

    public static NativeInput Make(uint form, uint type, Array data, Arguments arguments) =>
        new() { Form = form, Type = type, Data = arguments.Pin(data), Size = (nuint)Buffer.ByteLength(data) };

    public static NativeInput Text(uint form, UaType type, string text, Arguments arguments) =>
        Make(form, (uint)type, Encoding.UTF8.GetBytes(text), arguments);

    private static NativeInput Packed(UaType type, Array data, uint shape, Arguments arguments) =>
        Make(Constants.InputNative, (uint)type | shape, data, arguments);

    private static NativeInput Number(UaType type, object boxed, Arguments arguments)
    {
        byte[] bytes = new byte[Marshal.SizeOf(boxed)];
        fixed (byte* first = bytes)
        {
            Marshal.StructureToPtr(boxed, (IntPtr)first, fDeleteOld: false);
        }

        return Packed(type, bytes, 0, arguments);
    }

    private static string Json(object? value, int depth) => value switch
    {
        _ when depth > MaxDepth => throw new ArgumentException("The value holds itself, or is nested too deeply."),
        decimal number => number.ToString(CultureInfo.InvariantCulture),
        IDictionary fields => Json(fields.Keys.Cast<object>().Select(key => ($"{key}", (object?)fields[key])), depth),
        IEnumerable<KeyValuePair<string, object?>> fields =>
            Json(fields.Select(field => (field.Key, field.Value)), depth),
        Array { Rank: > 1 } matrix => Json(matrix, [], depth),
        IEnumerable items and not (string or byte[]) =>
            List(items.Cast<object?>().Select(item => Json(item, depth + 1))),
        _ => UaValue.From(value).ToJson(),
    };

    private static string Json(IEnumerable<(string Name, object? Value)> fields, int depth) =>
        $"{{{string.Join(",", fields.Select(field => $"{Json(field.Name, depth)}:{Json(field.Value, depth + 1)}"))}}}";

    private static string Json(Array matrix, int[] position, int depth) =>
        position.Length == matrix.Rank
            ? Json(matrix.GetValue(position), depth + 1)
            : List(Enumerable.Range(matrix.GetLowerBound(position.Length), matrix.GetLength(position.Length))
                .Select(index => Json(matrix, [.. position, index], depth)));

    private static string List(IEnumerable<string> items) => $"[{string.Join(",", items)}]";
}
