package approval

import (
	"context"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/xmlwire"
)

// recorder is a transport that writes a call down instead of sending it: the
// name of the service, a line break and the envelope.
type recorder struct{ xmlwire.Writer }

func (r *recorder) RoundTrip(_ context.Context, op *soap.Operation, request soap.Message) (soap.Message, error) {
	r.Raw(op.Service + "\n")
	soap.WriteRequest(&r.Writer, op, request, "")
	return op.NewResponse(), nil
}

// record returns the one call that call makes, in a form that can be stored.
func record(ctx context.Context, call func(context.Context, gen.Transport) error) (string, error) {
	var r recorder
	err := call(ctx, &r)
	return string(r.Buf), err
}

// play makes a recorded call to the service that find returns for its name.
func play(ctx context.Context, recording string, find func(name string) *gen.Service) error {
	name, envelope, _ := strings.Cut(recording, "\n")
	request, err := soap.ReadRequest(&soap.Document{XML: []byte(envelope)}, find(name))
	if err != nil {
		return err
	}
	_, err = request.Method.Invoke(ctx, request.Message)
	return err
}

// errorOf drops the result of a recorded call.
func errorOf[T any](_ T, err error) error { return err }
