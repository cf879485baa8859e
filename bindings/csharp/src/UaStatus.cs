using UaTap.Interop;

namespace UaTap;

/// <summary>The quality of a value or the outcome of an operation: a code and its info bits.</summary>
/// <param name="bits">All 32 bits, as on the wire.</param>
public readonly struct UaStatus(uint bits) : IEquatable<UaStatus>
{
    /// <summary>All 32 bits, as on the wire.</summary>
    public uint Bits { get; } = bits;

    /// <summary>The code without the info bits, to compare or switch on.</summary>
    public StatusCode Code => (StatusCode)(Bits & 0xFFFF0000);

    /// <summary>Whether the severity is Good. An Uncertain status is neither good nor bad.</summary>
    public bool IsGood => Bits >> 30 == 0;

    /// <summary>Whether the severity is Bad. Such a sample has no value.</summary>
    public bool IsBad => Bits >> 31 != 0;

    /// <summary>A status with no info bits.</summary>
    public static implicit operator UaStatus(StatusCode code) => new((uint)code);

    /// <summary>Compares all 32 bits. Compare <see cref="Code"/> to leave the info bits out.</summary>
    public static bool operator ==(UaStatus left, UaStatus right) => left.Equals(right);

    /// <summary>Compares all 32 bits.</summary>
    public static bool operator !=(UaStatus left, UaStatus right) => !left.Equals(right);

    /// <inheritdoc/>
    public bool Equals(UaStatus other) => Bits == other.Bits;

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is UaStatus other && Equals(other);

    /// <inheritdoc/>
    public override int GetHashCode() => (int)Bits;

    /// <summary>The code's name, such as "BadTimeout", or its severity if it has none.</summary>
    public override unsafe string ToString() => Utf8.Read(Native.uatap_status_name(Bits));
}
