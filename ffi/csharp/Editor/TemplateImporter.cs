// MIT OR Apache-2.0.

#if UNITY_2021_3_OR_NEWER && UNITY_EDITOR
using System.IO;
using UnityEditor.AssetImporters;

namespace Spillway
{
    /// <summary>Imports a .spw file, and reports a damaged one at once.</summary>
    [ScriptedImporter(1, "spw")]
    public sealed class TemplateImporter : ScriptedImporter
    {
        public override void OnImportAsset(AssetImportContext context)
        {
            try
            {
                var asset = TemplateAsset.Create(File.ReadAllBytes(context.assetPath));
                context.AddObjectToAsset("template", asset);
                context.SetMainObject(asset);
            }
            catch (SpillwayException exception)
            {
                context.LogImportError($"{context.assetPath}: {exception.Message}");
            }
        }
    }
}
#endif
