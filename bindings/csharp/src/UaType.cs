namespace UaTap;

#pragma warning disable CA1720 // These are the standard's names.

/// <summary>The built-in types of OPC UA (Part 6, 5.1.2), and what a value of each is in .NET.</summary>
public enum UaType
{
    /// <summary>No value.</summary>
    Null = 0,

    /// <summary>A <see cref="bool"/>.</summary>
    Boolean = 1,

    /// <summary>A <see cref="sbyte"/>.</summary>
    SByte = 2,

    /// <summary>A <see cref="byte"/>.</summary>
    Byte = 3,

    /// <summary>A <see cref="short"/>.</summary>
    Int16 = 4,

    /// <summary>A <see cref="ushort"/>.</summary>
    UInt16 = 5,

    /// <summary>A <see cref="int"/>.</summary>
    Int32 = 6,

    /// <summary>A <see cref="uint"/>.</summary>
    UInt32 = 7,

    /// <summary>A <see cref="long"/>.</summary>
    Int64 = 8,

    /// <summary>A <see cref="ulong"/>.</summary>
    UInt64 = 9,

    /// <summary>A <see cref="float"/>.</summary>
    Float = 10,

    /// <summary>A <see cref="double"/>.</summary>
    Double = 11,

    /// <summary>A <see cref="string"/>.</summary>
    String = 12,

    /// <summary>A <see cref="System.DateTime"/>.</summary>
    DateTime = 13,

    /// <summary>A <see cref="System.Guid"/>.</summary>
    Guid = 14,

    /// <summary>An array of bytes.</summary>
    ByteString = 15,

    /// <summary>A string of XML.</summary>
    XmlElement = 16,

    /// <summary>A string such as "ns=2;s=Level".</summary>
    NodeId = 17,

    /// <summary>A string such as "svr=1;nsu=urn:plant;s=Level".</summary>
    ExpandedNodeId = 18,

    /// <summary>A <see cref="UaStatus"/>.</summary>
    StatusCode = 19,

    /// <summary>A string such as "2:Level".</summary>
    QualifiedName = 20,

    /// <summary>A string, which also has the fields locale and text.</summary>
    LocalizedText = 21,

    /// <summary>Its fields; if its type is unknown, type_id and body.</summary>
    Structure = 22,

    /// <summary>The fields value, status, source_time and so on.</summary>
    DataValue = 23,

    /// <summary>Only of arrays: each element has a type of its own.</summary>
    Variant = 24,

    /// <summary>The fields that the server sent.</summary>
    DiagnosticInfo = 25,
}
