using System.Collections;
using System.Runtime.InteropServices;
using UaTap.Interop;

namespace UaTap;

/// <summary>Samples that arrived together, still in the native library's memory.</summary>
/// <remarks>
/// A batch is lent for one turn of an <c>await foreach</c>; after that its members throw
/// <see cref="ObjectDisposedException"/>. The compiler lets no span live across an <c>await</c>, so
/// <see cref="Rows"/> cannot outlast the turn. Each <see cref="Sample"/> is a copy, and can be kept.
/// </remarks>
public sealed unsafe class Batch : IReadOnlyList<Sample>
{
    private readonly BatchHandle _handle;
    private readonly ITagTable? _tags;
    private SampleRow* _rows;
    private bool _isViewed;
    private bool _isClosed;

    internal Batch(BatchHandle handle, ITagTable? tags)
    {
        nuint count;
        _rows = Native.uatap_batch_samples(handle, &count);
        (_handle, _tags, Count) = (handle, tags, checked((int)count));
    }

    /// <summary>How many samples it has.</summary>
    public int Count { get; private set; }

    /// <summary>The samples as they lie in memory, with no copy and no allocation.</summary>
    /// <remarks>
    /// Whoever calls <c>MoveNextAsync</c> or <c>DisposeAsync</c> by hand must be done with the span first.
    /// </remarks>
    public ReadOnlySpan<SampleRow> Rows
    {
        get
        {
            lock (_handle)
            {
                ThrowIfClosed();

                // A span keeps nothing alive. From here on only Close frees the rows, never a finalizer.
                if (!_isViewed)
                {
                    _handle.DangerousAddRef(ref _isViewed);
                }

                return new ReadOnlySpan<SampleRow>(_rows, Count);
            }
        }
    }

    /// <summary>A copy of a row with its tag and its whole value, such as a string or structure.</summary>
    public Sample this[int index]
    {
        get
        {
            lock (_handle)
            {
                ThrowIfClosed();
                SampleRow* row = (uint)index < (uint)Count
                    ? _rows + index
                    : throw new ArgumentOutOfRangeException(nameof(index));
                string? error = row->Status.IsBad && !row->IsGap ? _tags?.GetError(row->TagIndex, row->Status) : null;
                return new Sample(_tags?.GetTag(row->TagIndex) ?? new Tag(""), row, error);
            }
        }
    }

    /// <summary>The tag of a row.</summary>
    public Tag GetTag(in SampleRow row)
    {
        ThrowIfClosed();
        return _tags!.GetTag(row.TagIndex);
    }

    /// <inheritdoc/>
    public IEnumerator<Sample> GetEnumerator()
    {
        for (int i = 0; i < Count; i++)
        {
            yield return this[i];
        }
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    internal static Batch? Adopt(IntPtr pointer, ITagTable tags)
    {
        if (pointer == IntPtr.Zero)
        {
            return null;
        }

        var handle = new BatchHandle();
        handle.Adopt(pointer);
        return new Batch(handle, tags);
    }

    /// <summary>Takes the first sample out of a batch that has not been lent.</summary>
    internal Sample Dequeue()
    {
        Sample first = this[0];
        _rows++;
        Count--;
        return first;
    }

    /// <summary>Copies all samples, and closes the batch.</summary>
    internal Sample[] Drain()
    {
        try
        {
            return [.. this];
        }
        finally
        {
            Close();
        }
    }

    internal void Close()
    {
        lock (_handle)
        {
            if (_isViewed)
            {
                _handle.DangerousRelease();
            }

            (_isViewed, _isClosed) = (false, true);
            _handle.Dispose();
        }
    }

    private void ThrowIfClosed()
    {
        if (_isClosed)
        {
            throw new ObjectDisposedException(
                nameof(Batch), "A batch lasts for one turn of its loop. To keep its samples, copy them with ToList().");
        }
    }
}

/// <summary>A sample as it lies in a <see cref="Batch"/>: 40 bytes. A copy stays valid for ever.</summary>
[StructLayout(LayoutKind.Sequential)]
public readonly struct SampleRow
{
    private readonly uint _tag;
    private readonly uint _status;
    private readonly long _time;
    private readonly long _serverTime;
    internal readonly NativeValue Value;

    internal SampleRow(uint tag, Sample sample)
    {
        (_tag, _status, _time) = (tag, sample.Status.Bits, Ticks.From(sample.Time));
        _serverTime = sample.ServerTime is { } time ? Ticks.From(time) : 0;
        Value = new NativeValue { Flags = (uint)sample.Flags };
    }

    /// <summary>The <see cref="Tag.Index"/> of its tag.</summary>
    public int TagIndex => (int)_tag;

    /// <inheritdoc cref="Sample.Status"/>
    public UaStatus Status => new(_status);

    /// <inheritdoc cref="Sample.Time"/>
    public DateTime Time => Ticks.ToTime(_time);

    /// <inheritdoc cref="Sample.ServerTime"/>
    public DateTime? ServerTime => Ticks.ToOptionalTime(_serverTime);

    /// <inheritdoc cref="Sample.Flags"/>
    public SampleTraits Flags => (SampleTraits)Value.Flags;

    /// <inheritdoc cref="Sample.IsGap"/>
    public bool IsGap => (Flags & SampleTraits.Gap) != 0;

    /// <inheritdoc cref="UaValue.Type"/>
    public UaType Type => (UaType)(Value.Type & ~Constants.Array);

    /// <inheritdoc cref="UaValue.IsArray"/>
    public bool IsArray => (Value.Type & Constants.Array) != 0;

    /// <summary>A Boolean, integer or floating-point scalar as a double; NaN for all else, gaps too.</summary>
    public double Number => UaValue.NumberOf(Value.Type, Value.As);
}
