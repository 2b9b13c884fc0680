// Compiles HLSL with dxcompiler.dll, and prints its messages. Arguments: the source file, the file to
// write, and DXC's own. MinGW has no header for DXC, so its few COM methods are declared here.

#include <windows.h>

#include "../hosts/c/check.h"

typedef struct {
    const void *bytes;
    SIZE_T size;
    UINT encoding;
} Source;

typedef struct Blob {
    const struct {
        void *unknown[3];
        void *(WINAPI *bytes)(struct Blob *);
        SIZE_T(WINAPI *size)(struct Blob *);
    } *methods;
} Blob;

typedef struct Result {
    const struct {
        void *unknown[3];
        HRESULT(WINAPI *status)(struct Result *, HRESULT *);
        HRESULT(WINAPI *output)(struct Result *, Blob **);
        HRESULT(WINAPI *messages)(struct Result *, Blob **);
    } *methods;
} Result;

typedef struct Compiler {
    const struct {
        void *unknown[3];
        HRESULT(WINAPI *compile)(struct Compiler *, Source *, wchar_t **, UINT32, void *, REFIID, Result **);
    } *methods;
} Compiler;

static const GUID COMPILER = {0x73E22D93, 0xE6CE, 0x47F3, {0xB5, 0xBF, 0xF0, 0x66, 0x4F, 0x39, 0xC1, 0xB0}};
static const GUID ICOMPILER3 = {0x228B4687, 0x5A6A, 0x4730, {0x90, 0x0C, 0x97, 0x02, 0xB2, 0x20, 0x3F, 0x54}};
static const GUID IRESULT = {0x58346CDA, 0xDDE7, 0x4497, {0x94, 0x61, 0x6F, 0x87, 0xAF, 0x5E, 0x06, 0x59}};

int main(int argc, char **argv)
{
    wchar_t **arguments = CommandLineToArgvW(GetCommandLineW(), &argc);
    HMODULE library = LoadLibraryA("dxcompiler.dll");
    CHECK(argc >= 3 && library);
    HRESULT(WINAPI * create)(REFCLSID, REFIID, Compiler **) = (void *)GetProcAddress(library, "DxcCreateInstance");
    Compiler *compiler;
    CHECK(create && SUCCEEDED(create(&COMPILER, &ICOMPILER3, &compiler)));

    Source source = {.encoding = CP_UTF8};
    source.bytes = read_file(argv[1], &source.size);
    Result *result;
    Blob *blob;
    HRESULT status;
    CHECK(SUCCEEDED(compiler->methods->compile(compiler, &source, arguments + 3, argc - 3, NULL, &IRESULT, &result)));
    if (SUCCEEDED(result->methods->messages(result, &blob)) && blob)
        printf("%.*s", (int)blob->methods->size(blob), (char *)blob->methods->bytes(blob));
    CHECK(SUCCEEDED(result->methods->status(result, &status)) && SUCCEEDED(status));
    CHECK(SUCCEEDED(result->methods->output(result, &blob)));
    FILE *file = fopen(argv[2], "wb");
    CHECK(file && fwrite(blob->methods->bytes(blob), blob->methods->size(blob), 1, file) == 1);
    return fclose(file);
}
