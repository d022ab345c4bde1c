package souktest

import (
	"errors"
	"net/http"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/testenv"
)

// WantFault checks a declared fault by its message key, written without "ex."
// and "Exception": "OperationNotPermitted", "ObjectNotFound.USER",
// "Validation.REQUIRED". Parameters are compared if any are given.
func WantFault(t testing.TB, err error, want string, params ...string) {
	t.Helper()
	declared, ok := errors.AsType[gen.DeclaredFault](err)
	if !ok {
		t.Errorf("got the error %v, want the fault %s", err, want)
		return
	}
	bean := declared.Bean()
	reason := strings.TrimPrefix(bean.MessageKey, "ex."+declared.FaultName())
	if bean.MessageKey == "javax.faces.component.UIInput.REQUIRED" {
		reason = ".REQUIRED"
	} else if reason != "" && reason == bean.MessageKey {
		reason = " with key " + reason
	}
	if got := strings.TrimSuffix(declared.FaultName(), "Exception") + reason; got != want {
		t.Errorf("got the fault %s (%v), want %s", got, err, want)
	} else if len(params) > 0 {
		testenv.Equal(t, "the fault's parameters", bean.MessageParams, params)
	}
}

// WantInvalid checks a ValidationException's reason and member.
func WantInvalid(t testing.TB, err error, reason gen.ReasonEnum, member string) {
	t.Helper()
	WantFault(t, err, "Validation."+string(reason))
	if invalid, ok := errors.AsType[*gen.ValidationException](err); ok {
		testenv.Equal(t, "the invalid member", invalid.Member, member)
	}
}

// WantSystemFault checks a Server fault without detail, and parts of its text.
// An internal error does not pass for one.
func WantSystemFault(t testing.TB, err error, parts ...string) {
	t.Helper()
	wantPlainFault(t, err, soap.CodeServer, parts)
}

// WantClientFault checks a Client fault and parts of its text.
func WantClientFault(t testing.TB, err error, parts ...string) {
	t.Helper()
	wantPlainFault(t, err, soap.CodeClient, parts)
}

// WantMissingRole checks the fault of a caller who lacks the role for an operation.
func WantMissingRole(t testing.TB, err error) {
	t.Helper()
	WantSystemFault(t, err, "javax.ejb.EJBAccessException")
}

// WantRefusedLogin checks an HTTP 401.
func WantRefusedLogin(t testing.TB, err error) {
	t.Helper()
	if status, ok := errors.AsType[*gen.StatusError](err); !ok || status.Code != http.StatusUnauthorized {
		t.Errorf("got the error %v, want HTTP 401", err)
	}
}

func wantPlainFault(t testing.TB, err error, code soap.Code, parts []string) {
	t.Helper()
	plain, ok := errors.AsType[*gen.Fault](err)
	if !ok || plain.Code != code || strings.HasPrefix(plain.Text, "internal error") {
		t.Errorf("got the error %v, want a %s fault without detail", err, code)
		return
	}
	testenv.Contains(t, plain.Text, parts...)
}
