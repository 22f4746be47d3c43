// Package version names this build.
package version

// release is the program's version.
const release = "1.1.0"

// String is the version as --version and results show it.
func String() string { return release }
