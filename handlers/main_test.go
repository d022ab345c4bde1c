package handlers_test

import (
	"os"
	"testing"

	"github.com/souk-project/souk/internal/souktest"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }
