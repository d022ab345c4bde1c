// Package policyfile reads the JSON files of access policies.
package policyfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/tabular"
)

const knownFields = "name, when, subscription, role, item, optional, priority and description"

// entry is a policy, or else a list of them.
type entry struct {
	gen.AccessPolicy
	Policies []*gen.AccessPolicy `json:"policies"`
}

// Read returns the policies of a file that holds one, several in a row, an array
// of them, or an object with such an array as "policies".
func Read(file []byte) (policies []*gen.AccessPolicy, err error) {
	text, err := tabular.Text(file)
	if err != nil {
		return nil, err
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.DisallowUnknownFields()
	for {
		start := decoder.InputOffset()
		next, err := readValue(decoder, strings.TrimSpace(text[start:]))
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, explain(err, text)
		}
		policies = append(policies, next...)
	}
	if len(policies) == 0 {
		return nil, errors.New("the file holds no policy")
	}
	if slices.Contains(policies, nil) {
		return nil, errors.New("a policy is null")
	}
	return policies, nil
}

func readValue(decoder *json.Decoder, rest string) (policies []*gen.AccessPolicy, err error) {
	if strings.HasPrefix(rest, "[") {
		err := decoder.Decode(&policies)
		return policies, err
	}
	var e entry
	switch err := decoder.Decode(&e); {
	case err != nil:
		return nil, err
	case e.Policies == nil:
		return []*gen.AccessPolicy{&e.AccessPolicy}, nil
	case e.AccessPolicy != gen.AccessPolicy{}:
		return nil, errors.New(`an object with "policies" can have no other field`)
	}
	return e.Policies, nil
}

func explain(err error, text string) error {
	if syntax, is := errors.AsType[*json.SyntaxError](err); is {
		before := text[:min(max(int(syntax.Offset)-1, 0), len(text))]
		column := utf8.RuneCountInString(before[strings.LastIndex(before, "\n")+1:]) + 1
		return fmt.Errorf("line %d, column %d: %w", strings.Count(before, "\n")+1, column, err)
	}
	if wrong, is := errors.AsType[*json.UnmarshalTypeError](err); is {
		if field := wrong.Field[strings.LastIndex(wrong.Field, ".")+1:]; field != "" {
			return fmt.Errorf("the field %q cannot be a JSON %s", field, wrong.Value)
		}
		return fmt.Errorf("a policy must be a JSON object, not a JSON %s", wrong.Value)
	}
	if field, unknown := strings.CutPrefix(err.Error(), "json: unknown field "); unknown {
		return fmt.Errorf("a policy has no field %s, only %s", field, knownFields)
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the JSON ends too early")
	}
	return err
}
