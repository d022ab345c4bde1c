// Package interop tests Souk against clients and services in other languages.
// The programs under test are the examples that partners copy.
package interop

import (
	"os"
	"testing"

	"github.com/souk-project/souk/internal/souktest"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }
