// Package version names this build.
package version

// release is the program's version. `make dist` adds the commit, through the linker.
var release = "1.0.0"

// String is the version as --version and results show it.
func String() string { return release }
