namespace UaTap.Interop;

/// <summary>
/// A value that needs more than 8 bytes, in its packed form, so that it owns no native memory. Its
/// parts are unpacked when they are first asked for.
/// </summary>
internal sealed unsafe class Body
{
    private readonly uint _type;

    public Body(NativeValue* value)
    {
        _type = value->Type;
        Packed = new byte[checked((int)Native.uatap_value_pack(value, null, 0))];
        fixed (byte* bytes = Packed)
        {
            Native.uatap_value_pack(value, bytes, (nuint)Packed.Length);
        }
    }

    public byte[] Packed { get; }

    public Parts Parts => field ??= Unpack();

    private Parts Unpack()
    {
        using var batch = OwnBatch.Of(new UaValue(_type, 0, this));
        return new Parts(batch.Value);
    }
}

/// <summary>One level of a value's tree.</summary>
internal sealed unsafe class Parts
{
    public Parts(NativeValue* value)
    {
        nuint size;
        TypeName = Utf8.Read(Native.uatap_value_type_name(value));
        byte* text = Native.uatap_value_text(value, &size);
        Text = Utf8.Read(text, size);
        void* data = Native.uatap_value_data(value, &size);
        Data = data == null ? null : new ReadOnlySpan<byte>(data, checked((int)size)).ToArray();
        uint* dimensions = Native.uatap_value_dimensions(value, &size);
        Dimensions = Array.AsReadOnly(new ReadOnlySpan<int>(dimensions, (int)size).ToArray());

        Items = new UaValue[checked((int)Native.uatap_value_count(value))];
        string[] names = new string[(value->Type & Constants.Array) == 0 ? Items.Length : 0];
        NativeValue scratch;
        for (int i = 0; i < Items.Length; i++)
        {
            Items[i] = UaValue.Copy(Native.uatap_value_at(value, (nuint)i, &scratch));
        }

        for (int i = 0; i < names.Length; i++)
        {
            names[i] = Utf8.Read(Native.uatap_value_field_name(value, (nuint)i));
        }

        Names = Array.AsReadOnly(names);
    }

    public string TypeName { get; }

    public string Text { get; }

    public byte[]? Data { get; }

    public IReadOnlyList<int> Dimensions { get; }

    public UaValue[] Items { get; }

    public System.Collections.ObjectModel.ReadOnlyCollection<string> Names { get; }
}
