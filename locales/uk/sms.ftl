## Only the Ukrainian is sent, as only Ukrainian numbers are accepted

sms_code = Код для входу в { $service }: { $code }
