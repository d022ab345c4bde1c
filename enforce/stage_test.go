package enforce_test

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"testing"

	"github.com/souk-project/souk/enforce"
	"github.com/souk-project/souk/internal/testenv"
)

// stage is as much of a test as an example needs to start a server.
type stage struct {
	testing.TB
	cleanups []func()
}

func (*stage) Helper()                  {}
func (*stage) Name() string             { return "Example" }
func (*stage) Context() context.Context { return context.Background() }
func (*stage) Output() io.Writer        { return os.Stderr }
func (*stage) Error(args ...any)        { panic(fmt.Sprint(args...)) }
func (*stage) Fatal(args ...any)        { panic(fmt.Sprint(args...)) }
func (s *stage) Cleanup(f func())       { s.cleanups = append(s.cleanups, f) }

func (s *stage) TempDir() string {
	dir := testenv.Must(os.MkdirTemp("", "enforce"))(s)
	s.Cleanup(func() { testenv.Check(s, os.RemoveAll(dir)) })
	return dir
}

func (s *stage) clear() {
	for _, cleanup := range slices.Backward(s.cleanups) {
		cleanup()
	}
}

func startSouk() (enforce.Config, func()) {
	s := new(stage)
	return newSite(s).config(), s.clear
}

func startClient() (*enforce.Client, func()) {
	s := new(stage)
	return connect(s, newSite(s).config()), s.clear
}
