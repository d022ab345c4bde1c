package resilience

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
)

// binary is the path of souk.
var binary string

func TestMain(m *testing.M) { os.Exit(buildAndRun(m)) }

func buildAndRun(m *testing.M) int {
	dir, err := os.MkdirTemp("", "souk-binary-")
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	defer os.RemoveAll(dir)
	binary = filepath.Join(dir, "souk")
	build := exec.CommandContext(context.Background(), "go", "build", "-ldflags=-s -w", "-o", binary, "../../cmd/souk")
	if output, err := build.CombinedOutput(); err != nil {
		fmt.Fprintf(os.Stderr, "building souk: %v\n%s", err, output)
		return 1
	}
	return souktest.Main(m)
}

// seeded returns the same moments in every run, unless SOUK_TEST_SEED picks others.
func seeded(t *testing.T) *rand.Rand {
	seed, _ := strconv.ParseUint(os.Getenv("SOUK_TEST_SEED"), 10, 64)
	t.Log("SOUK_TEST_SEED is", seed)
	return rand.New(rand.NewPCG(seed, 0))
}

// parallelOn runs a test beside the others, unless its database is left out.
func parallelOn(t *testing.T, dialect store.Dialect) {
	if only := os.Getenv("SOUK_TEST_DATABASES"); only != "" && only != string(dialect) {
		t.Skip("skipped: SOUK_TEST_DATABASES leaves out", dialect)
	}
	t.Parallel()
}
