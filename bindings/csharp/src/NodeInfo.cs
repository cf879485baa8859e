using System.Runtime.CompilerServices;

namespace UaTap;

/// <summary>A node that a browse found.</summary>
public sealed class NodeInfo
{
    private readonly UaValue _fields;

    private NodeInfo(Sample sample, NodeInfo? parent) => (_fields, Root, Parent) = (sample.Value, sample.Tag, parent);

    /// <summary>Its browse path; below a node given by id, the steps from that node.</summary>
    public string Path => _fields["path"].As<string>() ?? "";

    /// <summary>Its id, in the form that outlasts sessions.</summary>
    public string Node => _fields["node"].As<string>() ?? "";

    /// <summary>Its id, with a namespace index.</summary>
    public string Id => _fields["id"].As<string>() ?? "";

    /// <summary>Its browse name.</summary>
    public string Name => _fields["name"].As<string>() ?? "";

    /// <summary>Its name for people.</summary>
    public string DisplayName => _fields["display_name"].As<string>() ?? "";

    /// <summary>Object, Variable, Method and so on.</summary>
    public string NodeClass => _fields["class"].As<string>() ?? "";

    /// <summary>The id of the type of the reference that leads to it.</summary>
    public string Reference => _fields["reference"].As<string>() ?? "";

    /// <summary>The id of its type.</summary>
    public string TypeDefinition => _fields["type_definition"].As<string>() ?? "";

    /// <summary>1 for a child.</summary>
    public int Depth => _fields["depth"].As<int>();

    /// <summary>Whether the reference points from it to its parent.</summary>
    public bool IsInverse => _fields["inverse"].As<bool>();

    /// <summary>The nearest node above it that this browse listed, if any.</summary>
    public NodeInfo? Parent { get; }

    /// <summary>The node given to the browse that it was found under.</summary>
    public Tag Root { get; }

    /// <summary>The path.</summary>
    public override string ToString() => Path;

    internal static async IAsyncEnumerable<NodeInfo> FromAsync(
        IAsyncEnumerable<Sample> samples, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        List<NodeInfo?> listed = [];
        Sample? failure = null;
        await foreach (Sample sample in samples.WithCancellation(cancellationToken).ConfigureAwait(false))
        {
            if (sample.Status.IsBad)
            {
                failure ??= sample;
                listed.Add(null);
                continue;
            }

            int parent = sample.Value["parent"].As<int>();
            var node = new NodeInfo(sample, parent < 0 ? null : listed[parent]);
            listed.Add(node);
            yield return node;
        }

        if (failure is not null)
        {
            throw new UaException(failure.Status, failure.Error ?? $"cannot browse {failure.Tag}: {failure.Status}");
        }
    }
}
