"""Reads a JSON list of messages in base64, and prints the leaves that the email package finds in each."""

import base64
import email
import email.policy
import json
import sys


def leaves(part, within):
    if part.is_multipart():
        for child in part.get_payload():
            yield from leaves(child, within + [part.get_content_subtype()])
        return
    yield {
        "Within": "/".join(within),
        "Type": part.get_content_type(),
        "Name": part.get_filename(""),
        "Charset": part.get_content_charset(""),
        "Disposition": part.get_content_disposition() or "",
        "ID": part.get("Content-ID", ""),
        "Body": base64.b64encode(part.get_payload(decode=True)).decode(),
    }


messages = (email.message_from_bytes(base64.b64decode(m), policy=email.policy.default) for m in json.load(sys.stdin))
json.dump([list(leaves(message, [])) for message in messages], sys.stdout)
