using System.Runtime.InteropServices;
using System.Text;

namespace UaTap.Interop;

/// <summary>The native form of one call's arguments, which lasts until this is disposed.</summary>
internal sealed unsafe class Arguments : IDisposable
{
    private readonly List<GCHandle> _pins = [];

    public Arguments() => Loader.Core.Load();

    public static T NotNull<T>(T? value, string name) where T : class => value ?? throw new ArgumentNullException(name);

    public static T[] List<T>(IEnumerable<T> items, string name)
    {
        T[] list = [.. NotNull(items, name)];
        return Array.TrueForAll(list, item => item is not null)
            ? list
            : throw new ArgumentException("The list holds a null.", name);
    }

    public void* Pin(Array array)
    {
        var pin = GCHandle.Alloc(array, GCHandleType.Pinned);
        _pins.Add(pin);
        return (void*)pin.AddrOfPinnedObject();
    }

    public byte* Text(string? text) => text is null ? null : (byte*)Pin(Encoding.UTF8.GetBytes(Terminated(text)));

    /// <summary>An array of strings that ends with NULL, in one block however many there are.</summary>
    public byte** Texts(IReadOnlyList<string?> texts)
    {
        byte* next = (byte*)Pin(Encoding.UTF8.GetBytes(string.Concat(texts.Select(text => Terminated(text ?? "")))));
        byte** list = (byte**)Pin(new IntPtr[texts.Count + 1]);
        for (int i = 0; i < texts.Count; i++)
        {
            list[i] = texts[i] is null ? null : next;
            next += Encoding.UTF8.GetByteCount(texts[i] ?? "") + 1;
        }

        return list;
    }

    public byte** Options(UaOptions? options) => options is null ? null : Texts(options.Pairs);

    public NativeInput* Inputs(IEnumerable<object?> values) =>
        (NativeInput*)Pin(values.Select(value => Input.From(value, this)).ToArray());

    public NativeTag Tag(Tag tag) => new()
    {
        Size = (nuint)sizeof(NativeTag),
        Source = Text(tag.Source),
        Name = Text(tag.Name),
        Node = Text(tag.Node),
        DataType = Text(tag.DataType),
        Unit = Text(tag.Unit),
        Low = tag.Range?.Low ?? 0,
        High = tag.Range?.High ?? 0,
        HasRange = tag.Range is null ? 0u : 1u,
    };

    public void Dispose()
    {
        _pins.ForEach(pin => pin.Free());
        _pins.Clear();
    }

    // C would stop at a NUL, and so act on another node than the one that was named.
    private static string Terminated(string text) =>
        text.AsSpan().IndexOf('\0') < 0
            ? text + "\0"
            : throw new ArgumentException("A name or text holds a NUL character.");
}
