package secret_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/souk-project/souk/internal/secret"
	"github.com/souk-project/souk/internal/testenv"
)

func TestOnlyTheSameKeyFileOpensASecret(t *testing.T) {
	dir := t.TempDir()
	load := func(name string) *secret.Box { return testenv.Must(secret.Load(filepath.Join(dir, name)))(t) }
	sealed := load("key").Seal("hunter2")
	if strings.Contains(string(sealed), "hunter2") || sealed == load("key").Seal("hunter2") {
		t.Errorf("%q gives its text away", sealed)
	}
	testenv.Equal(t, "the opened text", testenv.Must(load("key").Open(sealed))(t), "hunter2")
	testenv.ErrorContains(t, testenv.ErrorOf(load("other").Open(sealed)), "does not match")
}
