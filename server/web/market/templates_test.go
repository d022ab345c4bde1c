package market

import (
	"testing"

	"github.com/souk-project/souk/internal/testenv"
)

func TestEveryTemplateParses(t *testing.T) { testenv.Check(t, pages.Check()) }
