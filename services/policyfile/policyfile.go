// Package policyfile reads the JSON files of access policies.
package policyfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/jsonfile"
	"github.com/souk-project/souk/internal/tabular"
)

// Read returns the policies of a file that holds one, several in a row, an array
// of them, or an object with such an array as "policies".
func Read(file []byte) ([]*gen.AccessPolicy, error) {
	text, err := tabular.Text(file)
	if err != nil {
		return nil, err
	}
	objects, err := split(text)
	if err != nil {
		return nil, err
	}
	if len(objects) == 0 {
		return nil, errors.New("the file holds no policy")
	}
	if name, line := jsonfile.RepeatedField([]byte(text)); line > 0 {
		return nil, fmt.Errorf("line %d: the field %.60q appears twice", line, name)
	}
	policies := make([]*gen.AccessPolicy, len(objects))
	for i, object := range objects {
		if object[0] != '{' {
			return nil, fmt.Errorf("policy %d must be a JSON object, not %.40s", i+1, object)
		}
		policy, err := jsonfile.Decode[gen.AccessPolicy](object)
		if err != nil {
			return nil, fmt.Errorf("policy %d: %w", i+1, err)
		}
		policies[i] = &policy
	}
	return policies, nil
}

// split returns the JSON of each policy.
func split(text string) (objects []json.RawMessage, err error) {
	for decoder := json.NewDecoder(strings.NewReader(text)); ; {
		var value json.RawMessage
		if err := decoder.Decode(&value); errors.Is(err, io.EOF) {
			return objects, nil
		} else if err != nil {
			return nil, explain(err, text)
		}
		items, err := unwrap(value)
		if err != nil {
			return nil, err
		}
		objects = append(objects, items...)
	}
}

func unwrap(value json.RawMessage) (items []json.RawMessage, err error) {
	var wrapper struct{ Policies []json.RawMessage }
	switch {
	case value[0] == '[':
		err = json.Unmarshal(value, &items)
		return items, err
	case json.Unmarshal(value, &wrapper) != nil || wrapper.Policies == nil:
		return []json.RawMessage{value}, nil //nolint:nilerr // It is no wrapper, and is read as one policy.
	}
	var fields map[string]json.RawMessage
	if json.Unmarshal(value, &fields) != nil || len(fields) > 1 {
		return nil, errors.New(`an object with "policies" can have no other field`)
	}
	return wrapper.Policies, nil
}

func explain(err error, text string) error {
	if syntax, is := errors.AsType[*json.SyntaxError](err); is {
		before := text[:min(max(int(syntax.Offset)-1, 0), len(text))]
		column := utf8.RuneCountInString(before[strings.LastIndex(before, "\n")+1:]) + 1
		return fmt.Errorf("line %d, column %d: %w", strings.Count(before, "\n")+1, column, err)
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the JSON ends too early")
	}
	return err
}
