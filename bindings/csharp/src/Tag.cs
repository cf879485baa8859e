using UaTap.Interop;

namespace UaTap;

/// <summary>
/// What a sample is a value of. A text that is not known is empty. A client tells the name and the
/// node; a recorder and an archive tell all.
/// </summary>
/// <param name="name">Its name, or the node as it is typed.</param>
/// <param name="source">The server's name.</param>
/// <param name="node">Its node id.</param>
/// <param name="dataType">The name of the node's DataType.</param>
/// <param name="unit">The unit of its values.</param>
/// <param name="range">The range in which its values normally lie.</param>
public sealed class Tag(
    string name, string source = "", string node = "", string dataType = "", string unit = "",
    (double Low, double High)? range = null)
{
    /// <summary>The name that it was given, else the node as it was typed or, from a wildcard, its path.</summary>
    public string Name { get; } = Arguments.NotNull(name, nameof(name));

    /// <summary>The server's name.</summary>
    public string Source { get; } = source;

    /// <summary>Its node id in the form that outlasts sessions, as "nsu=urn:plant;s=Level".</summary>
    public string Node { get; } = node;

    /// <summary>The name of the node's DataType.</summary>
    public string DataType { get; } = dataType;

    /// <summary>The display name of its EngineeringUnits.</summary>
    public string Unit { get; } = unit;

    /// <summary>Its EURange.</summary>
    public (double Low, double High)? Range { get; } = range;

    /// <summary>Its position among the tags of its request, recorder or archive; -1 if it has none.</summary>
    public int Index { get; internal set; } = -1;

    /// <summary>Which of the nodes given to a client's method it came from, by position; else -1.</summary>
    public int Origin { get; internal set; } = -1;

    /// <summary>The name.</summary>
    public override string ToString() => Name;

    internal static unsafe Tag Copy(NativeTag* tag) =>
        new(
            Utf8.Read(tag->Name), Utf8.Read(tag->Source), Utf8.Read(tag->Node), Utf8.Read(tag->DataType),
            Utf8.Read(tag->Unit), tag->HasRange != 0 ? (tag->Low, tag->High) : null)
        { Index = (int)tag->Index };
}

/// <summary>Where the rows of a batch find their tags.</summary>
internal interface ITagTable
{
    Tag GetTag(int index);

    /// <summary>The sentence of the tag's failure, if that is what gave a sample this status.</summary>
    string? GetError(int index, UaStatus status);
}
