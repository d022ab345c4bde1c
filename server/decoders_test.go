package server_test

import (
	"maps"
	"reflect"
	"slices"
	"testing"

	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/internal/xmlwire"
)

// fill gives a value to each member down to a depth, so that a seed shows the fuzzer every element.
func fill(v reflect.Value, depth int) {
	switch {
	case !v.CanSet():
	case v.Kind() == reflect.Struct:
		for _, field := range v.Fields() {
			fill(field, depth)
		}
	case v.Kind() == reflect.Pointer && depth > 0:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), depth-1)
	case v.Kind() == reflect.Slice && depth > 0:
		item := reflect.New(v.Type().Elem()).Elem()
		if fill(item, depth); !item.IsZero() {
			v.Set(reflect.Append(v, item))
		}
	case v.Type() == reflect.TypeFor[string]():
		v.SetString("a")
	case v.CanInt():
		v.SetInt(1)
	case v.CanUint():
		v.SetUint(1)
	}
}

func written(op *soap.Operation, request soap.Message) []byte {
	var w xmlwire.Writer
	soap.WriteRequest(&w, op, request, "")
	return w.Buf
}

// Held actions and idempotency keys rely on a request reading back as it was written.
func FuzzEveryRequestIsRefusedOrReadsBack(f *testing.F) {
	w := souktest.New(f)
	services := w.Server.Chain().Services()
	w.Stop()
	for _, name := range slices.Sorted(maps.Keys(services)) {
		for _, operation := range slices.Sorted(maps.Keys(services[name].Methods)) {
			op := services[name].Methods[operation].Operation
			request := op.NewRequest()
			fill(reflect.Indirect(reflect.ValueOf(request)), 3)
			f.Add(name, written(op, request))
		}
	}
	f.Fuzz(func(t *testing.T, name string, envelope []byte) {
		service := services[name]
		if service == nil {
			return
		}
		request, err := soap.ReadRequest(&soap.Document{XML: envelope}, service)
		if err != nil {
			if fault := testenv.ErrorAs[*soap.Fault](t, err); fault.Code == soap.CodeServer {
				t.Errorf("the server takes the blame: %v", fault)
			}
			return
		}
		first := written(request.Method.Operation, request.Message)
		again := testenv.Must(soap.ReadRequest(&soap.Document{XML: first}, service))(t)
		testenv.Equal(t, "the request read back", string(written(again.Method.Operation, again.Message)), string(first))
	})
}
