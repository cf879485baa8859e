using System.Text;

namespace UaTap.Interop;

/// <summary>Reads the library's text.</summary>
internal static unsafe class Utf8
{
    /// <summary>A function that writes text as snprintf does.</summary>
    public delegate nuint Printer(byte* text, nuint capacity);

    public static string Read(byte* text, nuint size) =>
        size == 0 ? "" : Encoding.UTF8.GetString(text, checked((int)size));

    public static string Read(byte* text)
    {
        nuint size = 0;
        while (text != null && text[size] != 0)
        {
            size++;
        }

        return Read(text, size);
    }

    public static string Print(Printer print)
    {
        for (byte[] buffer = new byte[256]; ;)
        {
            fixed (byte* text = buffer)
            {
                nuint size = print(text, (nuint)buffer.Length);
                if (size < (nuint)buffer.Length)
                {
                    return Read(text, size);
                }

                buffer = new byte[checked((int)size + 1)];
            }
        }
    }
}
