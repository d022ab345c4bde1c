// Package buildinfo says which Souk this is.
package buildinfo

import (
	"cmp"
	"runtime"
	"runtime/debug"
)

// release is set by scripts/release through the linker.
var release string

// Info describes a binary.
type Info struct {
	Version string `json:"version"`
	// Commit is empty if the build could not see the repository.
	Commit   string `json:"commit,omitempty"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
}

// Read describes the running binary.
func Read() Info {
	build, _ := debug.ReadBuildInfo()
	return describe(release, cmp.Or(build, new(debug.BuildInfo)))
}

func describe(release string, build *debug.BuildInfo) Info {
	info := Info{Version: cmp.Or(release, build.Main.Version, "(devel)"), Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH}
	for _, setting := range build.Settings {
		if setting.Key == "vcs.revision" {
			info.Commit = setting.Value
		}
	}
	return info
}
