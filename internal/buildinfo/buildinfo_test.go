package buildinfo

import (
	"runtime/debug"
	"testing"

	"github.com/souk-project/souk/internal/testenv"
)

func TestTheReleaseNameWinsOverTheModuleVersion(t *testing.T) {
	build := &debug.BuildInfo{Main: debug.Module{Version: "v1.2.0+dirty"}, Settings: []debug.BuildSetting{{Key: "vcs.revision", Value: "198f6de"}}}
	testenv.Equal(t, "a release's version", describe("v1.3.0", build).Version, "v1.3.0")
	testenv.Equal(t, "a clone's version", describe("", build).Version, "v1.2.0+dirty")
	testenv.Equal(t, "the commit", describe("", build).Commit, "198f6de")
	testenv.Equal(t, "the version without any information", describe("", new(debug.BuildInfo)).Version, "(devel)")
}
