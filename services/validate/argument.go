package validate

import (
	"strings"

	"github.com/souk-project/souk/internal/fault"
)

// NotBlank refuses a blank argument of an operation that declares no fault for it.
func NotBlank(argument, value string) error {
	if strings.TrimSpace(value) == "" {
		return fault.System("the argument %s must not be blank", argument)
	}
	return nil
}
