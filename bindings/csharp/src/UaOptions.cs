using System.Collections;
using System.Globalization;
using UaTap.Interop;

namespace UaTap;

/// <summary>Options, under the names that the C library and the <c>uatap</c> command use.</summary>
/// <remarks>
/// A value is a string, bool, number, enumeration, <see cref="TimeSpan"/>, <see cref="DateTime"/> or
/// <see cref="DateTimeOffset"/>, or a list of those for an option that may repeat. The options of a
/// client, recorder or archive are the defaults of all that it does.
/// </remarks>
/// <example>
/// <code>new UaOptions { ["security"] = "none", ["sample-interval"] = TimeSpan.FromSeconds(1) }</code>
/// </example>
public sealed class UaOptions : IEnumerable<KeyValuePair<string, string>>
{
    private readonly List<KeyValuePair<string, string>> _pairs;

    /// <summary>Makes an empty set.</summary>
    public UaOptions() => _pairs = [];

    /// <summary>Copies another set, or pairs from a configuration.</summary>
    public UaOptions(IEnumerable<KeyValuePair<string, string>> options) =>
        _pairs = [.. Arguments.NotNull(options, nameof(options))];

    /// <summary>Every option that the native library knows.</summary>
    public static IReadOnlyList<OptionInfo> Known => field ??= OptionInfo.ReadAll();

    internal string[] Pairs => [.. _pairs.SelectMany(pair => new[] { pair.Key ?? "", pair.Value ?? "" })];

    /// <summary>Sets an option, or with null removes it. Reading gives its last value, as text.</summary>
    /// <exception cref="ArgumentException">No option takes a value of that type.</exception>
    public object? this[string key]
    {
        get => _pairs.FindLast(pair => pair.Key == key).Value;
        set
        {
            Arguments.NotNull(key, nameof(key));
            IEnumerable<object> values = value switch
            {
                null => [],
                IEnumerable many and not string => many.Cast<object>(),
                _ => [value],
            };
            KeyValuePair<string, string>[] pairs =
                [.. values.Select(one => new KeyValuePair<string, string>(key, Format(key, one)))];
            _pairs.RemoveAll(pair => pair.Key == key);
            _pairs.AddRange(pairs);
        }
    }

    /// <summary>Checks keys and values now, as whatever takes the options will.</summary>
    /// <exception cref="UaException">A key is unknown, or its value is wrong.</exception>
    public unsafe void Validate()
    {
        using var arguments = new Arguments();
        NativeError error;
        UaException.ThrowIfBad(Native.uatap_options_check(arguments.Options(this), &error), &error);
    }

    /// <inheritdoc/>
    public IEnumerator<KeyValuePair<string, string>> GetEnumerator() => _pairs.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    internal static UaOptions Copy(UaOptions? options) => options is null ? new() : new(options);

    private static string Format(string key, object? value) => value switch
    {
        string text => text,
        bool truth => truth ? "true" : "false",
        TimeSpan span when span == Timeout.InfiniteTimeSpan => "forever",
        TimeSpan span => (span.Ticks / 10_000m).ToString(CultureInfo.InvariantCulture) + "ms",
        DateTime time => Ticks.Utc(time).ToString("o", CultureInfo.InvariantCulture),
        DateTimeOffset time => Format(key, time.UtcDateTime),
        IConvertible plain => plain.ToString(CultureInfo.InvariantCulture),
        _ => throw new ArgumentException(
            $"The option {key} cannot be {value?.GetType().ToString() ?? "a list with a null"}. Give a string, " +
            "bool, number, TimeSpan or DateTime.",
            nameof(value)),
    };
}

/// <summary>What an option means and takes, as for a settings dialog.</summary>
public sealed class OptionInfo
{
    private readonly uint _flags;

    private unsafe OptionInfo(NativeOption* row)
    {
        (Key, Type, Range) = (Utf8.Read(row->Key), Utf8.Read(row->Type), Utf8.Read(row->Range));
        (Default, Scope, Help) = (Utf8.Read(row->DefaultValue), Utf8.Read(row->Scope), Utf8.Read(row->Help));
        _flags = row->Flags;
    }

    /// <summary>Its name, such as "sample-interval".</summary>
    public string Key { get; }

    /// <summary>One of text, choice, bool, integer, amount, duration, time, size and indexes.</summary>
    public string Type { get; }

    /// <summary>Words and intervals, as "auto|1..100"; empty if anything goes.</summary>
    public string Range { get; }

    /// <summary>Its value when it is not given; empty if there is none.</summary>
    public string Default { get; }

    /// <summary>What takes it, as "read subscribe".</summary>
    public string Scope { get; }

    /// <summary>What it does.</summary>
    public string Help { get; }

    /// <summary>Whether its value should never be shown.</summary>
    public bool IsSecret => (_flags & Constants.OptionSecret) != 0;

    /// <summary>Whether it takes a list of values.</summary>
    public bool IsRepeated => (_flags & Constants.OptionRepeated) != 0;

    internal static unsafe IReadOnlyList<OptionInfo> ReadAll()
    {
        Loader.Core.Load();
        List<OptionInfo> all = [];
        for (NativeOption* row; (row = Native.uatap_option_at((nuint)all.Count)) != null;)
        {
            all.Add(new OptionInfo(row));
        }

        return all.AsReadOnly();
    }
}
