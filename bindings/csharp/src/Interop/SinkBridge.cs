using System.Runtime.InteropServices;
using System.Text;

namespace UaTap.Interop;

/// <summary>Makes a uatap_sink of a <see cref="Sink"/>. An exception becomes a status and a sentence.</summary>
internal sealed unsafe class SinkBridge(Sink sink)
{
    [ThreadStatic]
    private static bool t_isInCallback;

    private readonly List<Delegate> _callbacks = [];
    private readonly Dictionary<uint, Tag> _tags = [];

    public static bool IsInCallback => t_isInCallback;

    /// <summary>What the sink threw last, unless it has committed since.</summary>
    public Exception? Failure { get; private set; }

    public NativeSink Table(Arguments arguments)
    {
        IntPtr rows = Keep<SinkRowsCallback>(OnRows);
        return new NativeSink
        {
            Size = (nuint)sizeof(NativeSink),
            Name = arguments.Text(sink.Name),
            Open = Keep<OpenCallback>(OnOpen),
            Tags = Keep<TagsCallback>(OnTags),
            Ended = sink is ResumableSink ? Keep<EndedCallback>(OnEnded) : IntPtr.Zero,
            Samples = rows,
            Events = rows,
            Gaps = rows,
            Commit = Keep<CommitCallback>(OnCommit),
            Close = Keep<CloseCallback>(OnClose),
        };
    }

    public static uint Report(Exception exception, NativeError* error)
    {
        // An error's message has no control characters, and a UTF-16 unit takes at most 3 bytes.
        IEnumerable<char> fitting = exception.Message.Take((NativeError.MessageSize - 1) / 3);
        char[] sentence = [.. fitting.Select(unit => char.IsControl(unit) ? ' ' : unit), '\0'];
        Encoding.UTF8.GetBytes(sentence).CopyTo(new Span<byte>(error->Message, NativeError.MessageSize));
        return error->Status = exception is UaException { Status.IsBad: true } own
            ? own.Status.Bits
            : (uint)StatusCode.BadResourceUnavailable;
    }

    private IntPtr Keep<T>(T callback) where T : Delegate
    {
        _callbacks.Add(callback);
        return Marshal.GetFunctionPointerForDelegate(callback);
    }

    private uint Guard(NativeError* error, Action action)
    {
        t_isInCallback = true;
        try
        {
            action();
            return 0;
        }
        catch (Exception exception)
        {
            Failure = exception;
            return Report(exception, error);
        }
        finally
        {
            t_isInCallback = false;
        }
    }

    private Sample Copy(NativeTag** tags, SampleRow* row) =>
        new(_tags.TryGetValue((uint)row->TagIndex, out Tag? tag) ? tag : Tag.Copy(tags[row->TagIndex]), row);

    private uint OnOpen(IntPtr context, byte* recorder, ulong* lastBatch, NativeError* error) =>
        Guard(error, () => *lastBatch = checked((ulong)sink.Open(Utf8.Read(recorder))));

    private uint OnTags(IntPtr context, NativeTag** tags, nuint count, NativeError* error) => Guard(error, () =>
    {
        var copies = new Tag[count];
        for (int i = 0; i < copies.Length; i++)
        {
            _tags[tags[i]->Index] = copies[i] = Tag.Copy(tags[i]);
        }

        sink.Define(copies);
    });

    private uint OnEnded(
        IntPtr context, NativeTag** tags, SampleRow* rows, nuint count, NativeEnd* ends, NativeError* error) =>
        Guard(error, () =>
        {
            for (nuint i = 0; i < count; i++)
            {
                if (((ResumableSink)sink).FindEnd(Copy(tags, rows + i)) is { } end)
                {
                    ends[i].Time = Ticks.From(end.Time);
                    ends[i].Count = checked((uint)end.Count);
                    ends[i].IsSame = end.IsSame ? 1u : 0u;
                }
            }
        });

    private uint OnRows(IntPtr context, NativeTag** tags, SampleRow* rows, nuint count, NativeError* error) =>
        Guard(error, () => sink.Write([.. Enumerable.Range(0, (int)count).Select(i => Copy(tags, rows + i))]));

    private uint OnCommit(IntPtr context, byte* recorder, ulong batch, NativeError* error) => Guard(error, () =>
    {
        sink.Commit(Utf8.Read(recorder), (long)batch);
        Failure = null;
    });

    private void OnClose(IntPtr context)
    {
        NativeError error;
        if (Guard(&error, sink.Close) != 0)
        {
            System.Diagnostics.Trace.TraceError("The sink {0} threw when it was closed: {1}", sink.Name, Failure);
        }
    }
}
