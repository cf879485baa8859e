using System.Globalization;
using System.Reflection;

namespace UaTap.Tests;

/// <summary>Holds the public members against a committed list: additions pass, changes fail.</summary>
public class FrozenTests
{
    private const BindingFlags Own = BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance
        | BindingFlags.Static | BindingFlags.DeclaredOnly;

    private static readonly string Frozen = $"{Root}/tests/freeze/frozen/csharp.txt";

    [Fact]
    public void Every_frozen_member_keeps_its_signature()
    {
        string[] facts = [.. typeof(UaClient).Assembly.GetExportedTypes().SelectMany(Facts)];
        bool freezes = Environment.GetEnvironmentVariable("UATAP_FREEZE") is not null;
        if (!freezes || File.Exists(Frozen))
        {
            Assert.Empty(File.ReadLines(Frozen).Except(facts));
        }

        if (freezes)
        {
            File.WriteAllLines(Frozen, facts.Order(StringComparer.Ordinal));
        }
    }

    [Fact]
    public void The_list_has_what_a_caller_depends_on()
    {
        Assert.Contains("UaType: Double = 11", Facts(typeof(UaType)));
        Assert.Contains("Lines: static String Json(Sample sample)", Facts(typeof(Lines)));
        Assert.DoesNotContain(Facts(typeof(Lines)), fact => fact.Contains("Format", StringComparison.Ordinal));
    }

    private static IEnumerable<string> Facts(Type type)
    {
        IEnumerable<string> methods = type.GetMembers(Own).OfType<MethodBase>()
            .Where(method => method.IsPublic || (!type.IsSealed && (method.IsFamily || method.IsFamilyOrAssembly)))
            .Select(Signature);
        IEnumerable<string> fields = type.GetFields(Own).Where(field => field.IsPublic).Select(field =>
            string.Create(CultureInfo.InvariantCulture,
                $"{field.Name} = {(field.IsLiteral ? field.GetRawConstantValue() : Name(field.FieldType))}"));
        string[] needed = [.. type.GetMethods(Own).Where(method => method.IsAbstract).Select(method => method.Name)];
        return type.GetInterfaces().Append(type.BaseType).OfType<Type>()
            .Where(parent => parent.IsVisible && parent != typeof(object) && !type.IsEnum)
            .Select(parent => $"is {Name(parent)}").Concat(methods).Concat(fields)
            .Concat(type.IsSealed ? [] : [$"a subclass needs ({string.Join(", ", needed.Order())})"])
            .Select(fact => $"{Name(type)}: {fact}");
    }

    private static string Signature(MethodBase method) =>
        (method.IsStatic ? "static " : method.IsVirtual && !method.IsFinal ? "virtual " : "")
        + (method is MethodInfo info ? $"{Name(info.ReturnType)} " : "")
        + $"{method.Name}({string.Join(", ", method.GetParameters().Select(Parameter))})";

    private static string Parameter(ParameterInfo one) =>
        $"{Name(one.ParameterType)} {one.Name}{(one.IsOptional ? "?" : "")}";

    private static string Name(Type type) =>
        type.IsGenericType
            ? $"{type.Name.Split('`')[0]}<{string.Join(", ", type.GetGenericArguments().Select(Name))}>"
            : type.Name;
}
