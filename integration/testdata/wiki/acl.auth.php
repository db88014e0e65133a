* @ALL 1
* @user 8
team:* @ALL 0
team:* @user 8
ann:* @ALL 0
ann:* ann 8
