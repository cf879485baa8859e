using System.Globalization;
using System.Reflection;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace UaTap.Tests;

/// <summary>Holds the binding against the C headers. What they gain fails here until it is bound or listed.</summary>
public class HeaderTests
{
    private const BindingFlags Any = BindingFlags.Public | BindingFlags.NonPublic;

    private static readonly string[] Unbound =
    [
        // DateTime does these.
        "uatap_time_format", "uatap_time_parse", "UATAP_TICKS_PER_SECOND", "UATAP_UNIX_EPOCH", "UATAP_TIME_SIZE",
        // These need no call: UaValue has the bits and the names of the fields.
        "uatap_value_number", "uatap_value_field", "UATAP_STYLE_PLAIN",
        // The driver's thread is the event loop.
        "uatap_sockets", "uatap_socket", "UATAP_READABLE", "UATAP_WRITABLE",
        // Recorder.AddTarget makes the same sinks.
        "uatap_sink_from_target",
        // UaClient.LibraryVersion and UaException.IsOutcomeUnknown.
        "UATAP_VERSION", "UATAP_VERSION_NUMBER", "UATAP_OUTCOME_UNKNOWN",
        "UATAP_API", "UATAP_UATAP_H", "UATAP_STATUS_H", "UATAP_RECORD_H", "UATAP_ARCHIVE_H",
    ];

    private static readonly string[] Files = ["status.h", "uatap.h", "record.h", "archive.h"];
    private static readonly Type[] Types = typeof(UaClient).Assembly.GetTypes();
    private static readonly string Headers = string.Concat(Files.Select(Header));

    [Theory]
    [InlineData("Native", "uatap.h")]
    [InlineData("NativeRecord", "record.h", "archive.h")]
    public void Every_function_is_bound_with_types_of_the_same_width_on_any_machine(string type, params string[] files)
    {
        var declared = Regex.Matches(
            string.Concat(files.Select(Header)), @"^UATAP_API ([^(;]*?)(\w+)\(([^)]*)\);", RegexOptions.Multiline)
            .Where(match => !Unbound.Contains(match.Groups[2].Value))
            .Select(match => $"{match.Groups[2]} {Signature(match.Groups[1].Value, match.Groups[3].Value)}");
        var bound = Named(type).GetMethods(BindingFlags.Public | BindingFlags.Static)
            .Select(method => $"{method.Name} {Signature(method)}");
        Assert.Equal(declared.Order(), bound.Order());
    }

    [Theory]
    [InlineData("log", "Log")]
    [InlineData("trust", "Trust")]
    [InlineData("open", "Open")]
    [InlineData("tags", "Tags")]
    [InlineData("ended", "Ended")]
    [InlineData("commit", "Commit")]
    [InlineData("close", "Close")]
    [InlineData("uatap_sink_rows", "SinkRows")]
    [InlineData("uatap_survey_row", "SurveyRow")]
    public void A_callback_has_its_signature(string name, string type)
    {
        Match last = Regex.Matches(Headers, $@"(\w+ )\(\*{name}\)\(([^)]*)\)")[^1];
        Assert.Equal(
            Signature(last.Groups[1].Value, last.Groups[2].Value),
            Signature(Named($"{type}Callback").GetMethod("Invoke")!));
    }

    [Fact]
    public async Task Every_struct_has_the_fields_and_offsets_that_the_compiler_gives_it()
    {
        List<string> claims = [];
        string flat = Regex.Replace(Headers, @"union \{[^}]*\}", "int64_t");
        MatchCollection structs = Regex.Matches(flat, @"typedef struct (uatap_(\w+)) \{([^}]*)\}");
        foreach (Match found in structs.Where(match => !Unbound.Contains(match.Groups[1].Value)))
        {
            string name = found.Groups[1].Value;
            Type type = name == "uatap_sample" ? typeof(SampleRow) : Named($"Native{found.Groups[2]}");
            FieldInfo[] fields = type.GetFields(Any | BindingFlags.Instance);
            var members = found.Groups[3].Value.Split(';')[..^1].Select(Member).ToArray();
            Assert.Equal(
                members.Select(member => (Key(member.Name), member.Width)),
                fields.Select(field => (Key(field.Name), Width(field.FieldType))));
            claims.Add($"sizeof({name}) == {Marshal.SizeOf(type)}");
            claims.AddRange(members.Zip(
                fields, (member, field) => $"offsetof({name}, {member.Name}) == {Marshal.OffsetOf(type, field.Name)}"));
        }

        Assert.Contains("sizeof(uatap_sample) == 40", claims);
        await CompileAsync(claims);
    }

    [Fact]
    public async Task Every_constant_is_bound_with_its_value()
    {
        (string Prefix, string Type)[] groups =
        [
            ("", "Constants"), ("", "StatusCode"), ("", "UaType"), ("", "ConnectionPhase"),
            ("flag", "SampleTraits"), ("log", "UaLogLevel"),
        ];
        var bound = groups
            .SelectMany(
                group => Named(group.Type).GetFields(BindingFlags.Public | BindingFlags.Static).Select(field => (
                Key: Key($"uatap{group.Prefix}{field.Name}"),
                Value: Convert.ToInt64(field.GetRawConstantValue(), CultureInfo.InvariantCulture))))
            .Where(constant => constant.Key != "uatapflagnone")
            .ToDictionary();
        string[] declared =
        [
            .. Regex.Matches(Headers, @"(?<=#define )UATAP_\w+(?=\s)|UATAP_\w+(?= = )")
                .Select(match => match.Value).Except(Unbound),
        ];
        Assert.Equal(declared.Select(Key).Order(), bound.Keys.Order());
        await CompileAsync(declared.Select(name => $"{name} == {bound[Key(name)]}"));
    }

    [Fact]
    public void What_is_listed_as_unbound_is_in_the_headers() =>
        Assert.All(Unbound, name => Assert.Matches($@"\b{name}\b", Headers));

    [Fact]
    public void The_library_and_the_assembly_have_the_version_of_the_header()
    {
        Assert.Contains($"UATAP_VERSION \"{UaClient.LibraryVersion}\"", Headers);
        Assert.Equal(UaClient.LibraryVersion, typeof(UaClient).Assembly.GetName().Version!.ToString(3));
    }

    private static string Header(string file) =>
        Regex.Replace(File.ReadAllText($"{Root}/include/uatap/{file}"), @"/\*.*?\*/", "", RegexOptions.Singleline);

    private static string Key(string name) => name.Replace("_", "").ToLowerInvariant();

    private static Type Named(string name) => Types.Single(type => Key(type.Name) == Key(name));

    private static (string Name, string Width) Member(string declaration)
    {
        Match pointer = Regex.Match(declaration, @"\(\*(\w+)\)");
        Match plain = Regex.Match(declaration.Trim(), @"^(.*?)(\w+)(\[\w+\])?$", RegexOptions.Singleline);
        return pointer.Success ? (pointer.Groups[1].Value, "pointer")
            : (plain.Groups[2].Value, plain.Groups[3].Success ? "struct" : Width(plain.Groups[1].Value));
    }

    private static string Signature(string result, string parameters) =>
        Signature(Width(result), parameters == "void" ? [] : parameters.Split(',').Select(one => Member(one).Width));

    private static string Signature(MethodInfo method) =>
        Signature(Width(method.ReturnType), method.GetParameters().Select(one => Width(one.ParameterType)));

    private static string Signature(string result, IEnumerable<string> widths) =>
        $"{result}({string.Join(", ", widths)})";

    private static string Width(string type) => type.Trim() switch
    {
        "uatap_sink_rows" or "uatap_survey_row" or [.., '*'] => "pointer",
        "size_t" => nameof(UIntPtr),
        "uint32_t" or "uatap_status" => nameof(UInt32),
        "int32_t" => nameof(Int32),
        "uint64_t" => nameof(UInt64),
        "int64_t" or "uatap_time" => nameof(Int64),
        "double" => nameof(Double),
        "void" => "Void",
        "uatap_value" => "struct",
        string other => other,
    };

    private static string Width(Type type) =>
        type.IsPointer || type == typeof(IntPtr) || type.IsSubclassOf(typeof(SafeHandle)) ? "pointer"
        : type.IsPrimitive || type == typeof(void) ? type.Name
        : "struct";

    private static async Task CompileAsync(IEnumerable<string> claims)
    {
        using var compiler = new Child("cc", ["-std=c11", "-fsyntax-only", $"-I{Root}/include", "-xc", "-"]);
        compiler.Send("#include <uatap/archive.h>\n" + string.Concat(
            claims.Select(claim => $"_Static_assert({claim}, \"{claim}\");\n")));
        await compiler.FinishAsync();
    }
}
