namespace UaTap.Interop;

/// <summary>A native batch that is filled from here, to show managed values to C.</summary>
internal readonly unsafe ref struct OwnBatch
{
    private readonly BatchHandle _handle;

    private OwnBatch(SampleRow[] rows, IEnumerable<object?> values)
    {
        using var arguments = new Arguments();
        NativeInput* inputs = arguments.Inputs(values);
        _handle = Native.uatap_batch_new(null);
        NativeError error;
        if (Native.uatap_batch_add(_handle, (SampleRow*)arguments.Pin(rows), inputs, (nuint)rows.Length, &error) != 0)
        {
            _handle.Dispose();
            throw UaException.From(&error);
        }

        nuint count;
        Rows = Native.uatap_batch_samples(_handle, &count);
    }

    public SampleRow* Rows { get; }

    public NativeValue* Value => &Rows->Value;

    public static OwnBatch Of(object? value) => new(new SampleRow[1], [value]);

    public static OwnBatch Of(Sample[] samples, Func<Tag, uint> indexOf) =>
        new(
            Array.ConvertAll(samples, sample => new SampleRow(indexOf(sample.Tag), sample)),
            samples.Select(sample => (object?)sample.Value));

    public void Dispose() => _handle.Dispose();
}
