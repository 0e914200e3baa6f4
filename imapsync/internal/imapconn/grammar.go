package imapconn

import (
	"slices"
	"strings"
)

// This file checks a BODYSTRUCTURE against RFC 3501, section 9, before go-imap sees it. One that fails is withheld,
// so its message is downloaded and the connection lives on.

type rule func(Value) bool

func isString(v Value) bool  { return v.kind == kindString }
func isNString(v Value) bool { return isString(v) || v.isNil() }

func isNumber(v Value) bool {
	_, valid := v.number(32)
	return valid && v.kind == kindAtom
}

func isListOf(v Value, item rule) bool {
	return v.isNil() || v.kind == kindList && !slices.ContainsFunc(v.List, func(v Value) bool { return !item(v) })
}

// follows reports whether the values follow the rules in turn, of which only the required first ones need be there.
func follows(values []Value, required int, rules ...rule) bool {
	if len(values) < required || len(values) > len(rules) {
		return false
	}
	for i, value := range values {
		if !rules[i](value) {
			return false
		}
	}
	return true
}

func isParameters(v Value) bool {
	for i := 0; i < len(v.List); i += 2 {
		if v.List[i].Text == "" {
			return false
		}
	}
	return len(v.List)%2 == 0 && isListOf(v, isString)
}

func isDisposition(v Value) bool { return v.isNil() || follows(v.List, 2, isString, isParameters) }
func isLanguage(v Value) bool    { return isString(v) || isListOf(v, isString) }

func isAddresses(v Value) bool {
	return isListOf(v, func(v Value) bool { return follows(v.List, 4, isNString, isNString, isNString, isNString) })
}

func isEnvelope(v Value) bool {
	return follows(v.List, 10, isNString, isNString,
		isAddresses, isAddresses, isAddresses, isAddresses, isAddresses, isAddresses, isNString, isNString)
}

func isBody(v Value) bool {
	children := slices.IndexFunc(v.List, func(v Value) bool { return v.kind != kindList })
	if children < 0 {
		return false
	}
	if children > 0 {
		return isListOf(Value{kind: kindList, List: v.List[:children]}, isBody) &&
			follows(v.List[children:], 1, isString, isParameters, isDisposition, isLanguage, isNString)
	}
	if len(v.List) < 7 {
		return false
	}
	rules := []rule{isString, isString, isParameters, isNString, isNString, isNString, isNumber}
	switch mediaType := strings.ToLower(v.List[0].Text + "/" + v.List[1].Text); {
	case strings.EqualFold(mediaType, "message/rfc822"), strings.EqualFold(mediaType, "message/global"):
		rules = append(rules, isEnvelope, isBody, isNumber)
	case strings.HasPrefix(mediaType, "text/"):
		rules = append(rules, isNumber)
	}
	return follows(v.List, len(rules), append(rules, isNString, isDisposition, isLanguage, isNString)...)
}
