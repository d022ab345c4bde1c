package approval

import (
	"context"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/xmlwire"
)

// recorder is a transport that writes a call down instead of sending it: the
// full name of the operation, a line break and the envelope.
type recorder struct{ xmlwire.Writer }

func (r *recorder) RoundTrip(_ context.Context, op *soap.Operation, request soap.Message) (soap.Message, error) {
	r.Raw(op.String() + "\n")
	soap.WriteRequest(&r.Writer, op, request, "")
	return op.NewResponse(), nil
}

// record returns the one call that call makes, in a form that can be stored.
func record(ctx context.Context, call func(context.Context, gen.Transport) error) (string, error) {
	var r recorder
	err := call(ctx, &r)
	return string(r.Buf), err
}

// recorded returns the names of a recording's service and operation.
func recorded(recording string) (service, operation string) {
	name, _, _ := strings.Cut(recording, "\n")
	service, operation, _ = strings.Cut(name, ".")
	return service, operation
}

// play makes a recorded call to a service.
func play(ctx context.Context, recording string, service *gen.Service) error {
	_, envelope, _ := strings.Cut(recording, "\n")
	request, err := soap.ReadRequest(&soap.Document{XML: []byte(envelope)}, service)
	if err != nil {
		return err
	}
	_, err = request.Method.Invoke(ctx, request.Message)
	return err
}

// errorOf drops the result of a recorded call.
func errorOf[T any](_ T, err error) error { return err }
