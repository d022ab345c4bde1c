package handlers

import (
	"context"
	"errors"
	"slices"

	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/xmlwire"
)

// Versions are the API versions that the server speaks, the newest first. The
// generated codecs translate between them by the "since" marks of the contracts.
var Versions = []xmlwire.Version{"v1.9", "v1.8"}

func checkVersion(next handler) handler {
	return func(ctx context.Context, call *Call) (soap.Message, error) {
		switch version := call.Version; {
		case version == "" || version == Versions[0]:
			return next(ctx, call)
		case !slices.Contains(Versions, version):
			return nil, soap.ServerFault("the API version %.40q is not supported; this server supports %v", version, Versions)
		case !version.Has(call.Method.Since):
			return nil, soap.ClientFault("%s is not a part of %s; it needs %s", call.Method, version, call.Method.Since)
		}
		call.Caller.Version = call.Version
		response, err := next(ctx, call)
		if declared, ok := errors.AsType[soap.DeclaredFault](err); ok && !call.Version.Has(call.Method.FaultsSince[declared.FaultName()]) {
			return nil, soap.ServerFault("%v", declared)
		}
		return response, err
	}
}
