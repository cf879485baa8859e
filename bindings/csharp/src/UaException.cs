using UaTap.Interop;

namespace UaTap;

/// <summary>A status and a sentence that says what failed, on what, and what to do.</summary>
/// <param name="status">What kind of failure it is.</param>
/// <param name="message">The sentence.</param>
/// <param name="innerException">The cause, if that was an exception.</param>
public sealed class UaException(UaStatus status, string message, Exception? innerException = null)
    : Exception(message, innerException)
{
    /// <summary>What kind of failure it is.</summary>
    public UaStatus Status { get; } = status;

    /// <summary>Whether a write, call or action got no answer, and so may have been carried out.</summary>
    public bool IsOutcomeUnknown => Status.Code == StatusCode.BadRequestNotComplete;

    /// <summary>
    /// What a method that returns a list had received when it failed, such as the outcome for each
    /// node of a write that succeeded in part.
    /// </summary>
    public IReadOnlyList<Sample> Samples { get; internal set; } = [];

    internal static unsafe UaException From(NativeError* error, Exception? cause = null) =>
        new(new UaStatus(error->Status), Utf8.Read(error->Message), cause);

    internal static unsafe void ThrowIfBad(uint status, NativeError* error)
    {
        if (new UaStatus(status).IsBad)
        {
            throw From(error);
        }
    }
}
