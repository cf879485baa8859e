#!/usr/bin/env bash
# Builds the C# binding with its analyzers, checks its format, and tests it against the plant.
# It takes the native libraries from UATAP_LIBRARY_PATH, or else builds them.
# Arguments go to dotnet test, as in: --filter Archive
# shellcheck disable=SC2119 # nothing more has to be installed here
set -euo pipefail
# shellcheck source=examples/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../../examples/setup.sh"

[[ $(dotnet --list-sdks 2>/dev/null) =~ (^|$'\n')[1-9][0-9]\. ]] ||
    die "this needs the .NET SDK, 10 or later, with dotnet on the PATH. Install the package" \
        "dotnet-sdk-10.0, which is in Ubuntu and, for Debian, in Microsoft's package repository."

if [[ ! ${UATAP_LIBRARY_PATH-} ]]; then
    install_tools
    cmake -P "$root/src/package/build_bundle.cmake"
fi
UATAP_LIBRARY_PATH=$(realpath "${UATAP_LIBRARY_PATH:-$root/build-bundle/native}")
export UATAP_LIBRARY_PATH DOTNET_NOLOGO=1 DOTNET_CLI_TELEMETRY_OPTOUT=1
# MSBuild reads these as properties. A test needs the examples to have no libraries beside them.
export ArtifactsPath=$root/build-csharp UatapNative=false
# Each tool runs for seconds, which is too short for the runtime's profiling to pay.
export DOTNET_TieredPGO=0

cd "$root/bindings/csharp"
dotnet build tests/Tests.csproj --disable-build-servers -maxCpuCount:1 --verbosity quiet
dotnet format tests/UaTap.slnx --verify-no-changes --no-restore

install_plant
start_plant --history --policies None,Basic256Sha256 --modes SignAndEncrypt
PLANT_URL=$url dotnet test "$ArtifactsPath/bin/Tests/debug/Tests.dll" "$@"
