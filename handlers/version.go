package handlers

import (
	"context"

	"github.com/souk-project/souk/internal/soap"
)

// CurrentVersion is the API version of a call that names none.
const CurrentVersion = "v1.9"

func checkVersion(next handler) handler {
	return func(ctx context.Context, call *Call) (soap.Message, error) {
		if call.Version != "" && call.Version != CurrentVersion {
			return nil, soap.ServerFault("the API version %.40q is not supported; this server supports %s", call.Version, CurrentVersion)
		}
		return next(ctx, call)
	}
}
