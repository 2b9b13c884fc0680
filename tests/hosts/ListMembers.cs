// Prints what a script can name in the Spillway namespace, one member on each line.

using System;
using System.Linq;
using System.Reflection;

static class ListMembers
{
    const BindingFlags Public =
        BindingFlags.Public | BindingFlags.Instance | BindingFlags.Static | BindingFlags.DeclaredOnly;

    static void Main()
    {
        foreach (var type in typeof(Spillway.Template).Assembly.GetExportedTypes())
        {
            if (type.Namespace != "Spillway") continue;
            Console.WriteLine($"{type.Name} is {type.BaseType.Name}");
            foreach (var face in type.GetInterfaces().Except(type.BaseType.GetInterfaces()))
                Console.WriteLine($"{type.Name} is {face.Name}");
            foreach (var field in type.GetFields(Public).Where(field => !field.IsSpecialName))
            {
                var value = field.IsLiteral ? $" = {field.GetRawConstantValue()}" : "";
                Console.WriteLine($"{type.Name}.{field.Name}: {field.FieldType.Name}{value}");
            }
            foreach (var method in type.GetMembers(Public).OfType<MethodBase>())
            {
                var name = method.IsStatic ? $"static {type.Name}" : type.Name;
                var parameters = string.Join(", ", method.GetParameters().Select(Describe));
                var result = (method as MethodInfo)?.ReturnType.Name ?? type.Name;
                Console.WriteLine($"{name}.{method.Name}({parameters}): {result}");
            }
        }
    }

    static string Describe(ParameterInfo parameter) =>
        (parameter.IsDefined(typeof(ParamArrayAttribute)) ? "params " : "")
        + $"{parameter.ParameterType.Name} {parameter.Name}"
        + (parameter.IsOptional ? $" = {parameter.DefaultValue}" : "");
}
