## The pages of the demo

demo_title = Demo: the code has arrived
demo_granted = This page stands in for an MIS, which would exchange this one-time code for tokens:
demo_command = To do that yourself, run:
demo_mail_title = Demo: mail
demo_mail = The demo sends no mail, and shows it here instead, newest first. Reload to see new mail.
demo_no_mail = This demo shows no mail: it has a mail server, or other machines can reach it.
demo_refused_title = Demo: access was not given
demo_refused = The MIS got no code. The answer was:
