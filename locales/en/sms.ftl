## Only the Ukrainian is sent, as only Ukrainian numbers are accepted

sms_code = Your code to sign in to { $service }: { $code }
