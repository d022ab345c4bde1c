// Package jsonfile reads JSON that people have written or exported: in any of
// Unicode's encodings, tolerant where the meaning is clear, and strict where it is not.
package jsonfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"

	"github.com/souk-project/souk/internal/xmlwire"
)

// wideMarks holds a byte order mark by the zero bytes among the first four, since JSON starts in ASCII.
var wideMarks = map[[4]bool]string{
	{false, true, true, true}: "\xFF\xFE\x00\x00", {true, true, true, false}: "\x00\x00\xFE\xFF",
	{false, true, false, true}: "\xFF\xFE", {true, false, true, false}: "\xFE\xFF",
}

// ToUTF8 converts UTF-16 and UTF-32, with or without a byte order mark. It does not check the result.
func ToUTF8(file []byte) ([]byte, error) {
	if len(file) >= 4 {
		if mark := wideMarks[[4]bool{file[0] == 0, file[1] == 0, file[2] == 0, file[3] == 0}]; mark != "" {
			file = append([]byte(mark), file...)
		}
	}
	return xmlwire.ToUTF8(file, "")
}

// RepeatedField finds the first field that an object has twice, in any letter
// case, of which a decoder would silently take the last. The line is 0 if there is none.
func RepeatedField(text []byte) (name string, line int) {
	type container struct {
		object, inValue bool
		fields          map[string]bool
	}
	decoder, open := json.NewDecoder(bytes.NewReader(text)), []container{{}}
	decoder.UseNumber()
	for {
		token, err := decoder.Token()
		if err != nil {
			return "", 0
		}
		inner := &open[len(open)-1]
		if name, isText := token.(string); isText && inner.object && !inner.inValue {
			if inner.fields[strings.ToLower(name)] {
				return name, xmlwire.LineAt(string(text), int(decoder.InputOffset()))
			}
			inner.fields[strings.ToLower(name)], inner.inValue = true, true
			continue
		}
		inner.inValue = false
		switch token {
		case json.Delim('{'), json.Delim('['):
			open = append(open, container{object: token == json.Delim('{'), fields: map[string]bool{}})
		case json.Delim('}'), json.Delim(']'):
			open = open[:len(open)-1]
		}
	}
}

var typeNames = map[reflect.Kind]string{
	reflect.String: "a text in quotes", reflect.Int: "a whole number", reflect.Bool: "true or false",
	reflect.Slice: "a list", reflect.Map: "an object", reflect.Struct: "an object",
}

// Decode reads an object into the struct T, and refuses unknown fields. T's own
// whole numbers and booleans may be in quotes, and the numbers may end in ".0".
func Decode[T any](object []byte) (value T, err error) {
	decoder := json.NewDecoder(bytes.NewReader(object))
	decoder.DisallowUnknownFields()
	if err = decoder.Decode(&value); err == nil {
		return value, nil
	}
	if mismatch, is := errors.AsType[*json.UnmarshalTypeError](err); is {
		if mended := respell(object, mismatch); mended != nil {
			return Decode[T](mended)
		}
		return value, fmt.Errorf("%q must be %s, not a JSON %.40s", mismatch.Field, typeNames[mismatch.Type.Kind()], mismatch.Value)
	}
	if name, unknown := strings.CutPrefix(err.Error(), "json: unknown field "); unknown {
		var fields []string
		for field := range reflect.TypeFor[T]().Fields() {
			fields = append(fields, strings.TrimSuffix(field.Tag.Get("json"), ",omitzero"))
		}
		return value, fmt.Errorf("%.60s is not a field here; the fields are %s", name, strings.Join(fields, ", "))
	}
	return value, err
}

// respell returns the object with the mismatched field as a decoder wants it, or else nil.
func respell(object []byte, mismatch *json.UnmarshalTypeError) []byte {
	var fields map[string]json.RawMessage
	if json.Unmarshal(object, &fields) != nil {
		return nil
	}
	for name, written := range fields {
		if !strings.EqualFold(name, mismatch.Field) {
			continue
		}
		if plain := plainForm(strings.Trim(string(written), `" `), mismatch.Type.Kind()); plain != "" && plain != string(written) {
			fields[name] = json.RawMessage(plain)
			mended, _ := json.Marshal(fields) // Each value is JSON.
			return mended
		}
	}
	return nil
}

func plainForm(text string, kind reflect.Kind) string {
	if text = strings.ToLower(text); kind == reflect.Bool && (text == "true" || text == "false") {
		return text
	}
	if n, err := strconv.ParseFloat(text, 64); kind == reflect.Int && err == nil && n == math.Trunc(n) && math.Abs(n) < 1<<53 {
		return strconv.FormatInt(int64(n), 10)
	}
	return ""
}
