// Package fault builds the declared faults with the message keys and
// parameters that OSCM's clients expect. Each text names the cause in English.
package fault

import (
	"errors"
	"fmt"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/soap"
)

// New fills a fault. Its message key is ex.<name>, followed by the reason unless that is "".
//
//	fault.New(&gen.ServiceChangedException{}, "SERVICE_MODIFIED", "service "+id+" has changed", id)
func New[F gen.DeclaredFault](f F, reason, text string, params ...string) F {
	bean := f.Bean()
	bean.MessageKey, bean.MessageParams = "ex."+f.FaultName(), params
	if reason != "" {
		bean.MessageKey += "." + reason
	}
	f.SetText(text)
	return f
}

// NotFound reports that no object of a class has the given ID or key.
func NotFound[ID string | int64](class gen.ClassEnum, id ID) error {
	f, sought := &gen.ObjectNotFoundException{}, fmt.Sprint(id)
	f.ClassEnum = class
	return New(f, string(class), fmt.Sprintf("%s %q was not found", noun(class), sought), sought)
}

// IsNotFound reports whether err is an ObjectNotFoundException.
func IsNotFound(err error) bool {
	_, is := errors.AsType[*gen.ObjectNotFoundException](err)
	return is
}

// Duplicate reports that an object of a class already has the given ID.
func Duplicate(class gen.ClassEnum, id string) error {
	f := &gen.NonUniqueBusinessKeyException{}
	f.ClassEnum = class
	return New(f, string(class), fmt.Sprintf("%s %q already exists", noun(class), id), id)
}

// InUse reports that an object cannot be deleted while others depend on it.
func InUse(class gen.ClassEnum, id string, dependent gen.ClassEnum) error {
	f := &gen.DeletionConstraintException{}
	f.ClassEnum, f.DependentClassEnum = class, dependent
	return New(f, string(class), fmt.Sprintf("%s %q is still needed by at least one %s", noun(class), id, noun(dependent)), id)
}

// Invalid reports a member whose value breaks a rule. The problem continues a
// sentence that starts with the member's name.
func Invalid(reason gen.ReasonEnum, member, problem string, params ...string) error {
	f := &gen.ValidationException{}
	f.Reason, f.Member = reason, member
	f = New(f, string(reason), strings.TrimSpace(member+" "+problem), params...)
	if reason == gen.ReasonEnumRequired {
		f.MessageKey = "javax.faces.component.UIInput.REQUIRED"
	}
	return f
}

// Required reports a member without a value.
func Required(member string) error {
	return Invalid(gen.ReasonEnumRequired, member, "is required", member)
}

// Denied reports something that the caller may not do.
func Denied(format string, args ...any) error {
	return New(&gen.OperationNotPermittedException{}, "", fmt.Sprintf(format, args...))
}

// Stale reports that what is named has changed since the caller read it.
func Stale(what string) error {
	return New(&gen.ConcurrentModificationException{}, "", what+" has changed since it was read; read it again")
}

// System reports a failure for which the contract declares no fault. Unlike
// that of any other error, its text reaches the caller.
func System(format string, args ...any) error { return soap.ServerFault(format, args...) }

func noun(class gen.ClassEnum) string {
	if class == "" {
		return "object"
	}
	return strings.ToLower(strings.ReplaceAll(string(class), "_", " "))
}
