package sweep

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/souktest"
)

// hollow returns an object whose own objects are empty, down to a depth, and then missing.
func hollow(pointer reflect.Type, depth int) reflect.Value {
	object := reflect.New(pointer.Elem())
	for _, field := range reflect.VisibleFields(pointer.Elem()) {
		p := parameter{field}
		if depth == 0 || !field.IsExported() || field.Anonymous || !p.itemType().Implements(reflect.TypeFor[soap.Message]()) {
			continue
		}
		value, target := hollow(p.itemType(), depth-1), object.Elem().FieldByIndex(field.Index)
		if field.Type.Kind() == reflect.Slice {
			value = reflect.Append(target, value)
		}
		target.Set(value)
	}
	return object
}

// spoiled returns the requests in which one argument in turn is hollow or extreme, and the others are right.
func spoiled(op *soap.Operation, e *estate) (requests []soap.Message) {
	params := parameters(op)
	for i, p := range params {
		var bad []any
		switch t := p.itemType(); {
		case t.Implements(reflect.TypeFor[soap.Message]()):
			bad = []any{hollow(t, 0).Interface(), hollow(t, 1).Interface()}
		case t == reflect.TypeFor[string]():
			bad = []any{"", `%_\'"; --` + strings.Repeat("長", 5000)}
		case t == reflect.TypeFor[int64]():
			bad = []any{int64(-1 << 63), int64(1<<63 - 1)}
		}
		for _, value := range bad {
			var values []any
			for _, other := range params {
				values = append(values, append(other.of(e), other.neutral())[0])
			}
			values[i] = value
			requests = append(requests, newRequest(op, values))
		}
	}
	return requests
}

func TestBadArgumentsNeverEndInAnInternalError(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		w.Set("MAX_NUMBER_LOGIN_ATTEMPTS", "1000")
		e := newEstate(t, w, "lantern", "", "text")
		// Deleting comes last, so that the other operations still find their objects.
		ops := operations(w)
		removes := regexp.MustCompile(`^(delete|terminate|unsubscribe|remove|revoke|withdraw|set|lock|reset|request)`).MatchString
		for _, op := range slices.Concat(slices.DeleteFunc(slices.Clone(ops), func(op *soap.Operation) bool { return removes(op.Name) }),
			slices.DeleteFunc(ops, func(op *soap.Operation) bool { return !removes(op.Name) })) {
			for _, request := range spoiled(op, e) {
				_, err := e.shop.Supplier.RoundTrip(t.Context(), op, request)
				if strings.Contains(fmt.Sprint(err), "EJBAccessException") {
					_, err = w.Operator.RoundTrip(t.Context(), op, request)
				}
				if err != nil && (!soap.IsFault(err) || strings.Contains(err.Error(), "internal error")) {
					t.Errorf("%s: %v\nsent %.300s", op, err, encode(request))
				}
			}
		}
	})
}
