! Serves a user's potential routine to worker.py. Every number crosses the pipes as a double.
!
! Arguments: the descriptors of the two pipes. Standard input is the text that the routine may READ.
! In:  length, energy, interaction code, n, m; then n term numbers and m labels.
! Out: length, energy, terms, IHOMO, IHOMO2, ICNSYM, ICNSY2; then 10 * MXLMDA labels.
! Then for each request, in: a count, then R and three COSANG for each point.
!                        out: for each point, 1 and the terms; or 0 and padding, which ends the request.
! A forked copy does the evaluating, so that a STOP or a crash does not undo the initialisation.
program pairbound_server
  use, intrinsic :: iso_c_binding
  use sizes, only: mxlmda
  use angles, only: cosang, ihomo, ihomo2, icnsym, icnsy2
  use potential, only: lambda
  implicit none
  interface
    integer(c_intptr_t) function c_read(descriptor, address, bytes) bind(c, name='read')
      import
      integer(c_int), value :: descriptor
      type(c_ptr), value :: address
      integer(c_intptr_t), value :: bytes
    end function
    integer(c_intptr_t) function c_write(descriptor, address, bytes) bind(c, name='write')
      import
      integer(c_int), value :: descriptor
      type(c_ptr), value :: address
      integer(c_intptr_t), value :: bytes
    end function
    integer(c_int) function c_fork() bind(c, name='fork')
      import
    end function
    integer(c_int) function c_wait(status) bind(c, name='wait')
      import
      integer(c_int) :: status
    end function
    subroutine c_exit(status) bind(c, name='_exit')
      import
      integer(c_int), value :: status
    end subroutine
  end interface
  integer(c_int) :: incoming, outgoing, child, status
  integer :: terms, code, i, labels(10 * mxlmda)
  integer, allocatable :: wanted(:)
  double precision :: head(5), length, energy, count(1), values(10 * mxlmda)
  double precision, allocatable :: lists(:)
  character(20) :: argument

  call get_command_argument(1, argument)
  read (argument, *) incoming
  call get_command_argument(2, argument)
  read (argument, *) outgoing
  call receive(head, 5)
  length = head(1)
  energy = head(2)
  code = nint(head(3))
  terms = nint(head(4))
  allocate (lists(terms + nint(head(5))))
  call receive(lists, size(lists))
  wanted = nint(lists(:terms))
  lambda(:nint(head(5))) = nint(lists(terms + 1:))
  labels = 0
  ihomo = 0; ihomo2 = 0; icnsym = 0; icnsy2 = 0
  values(1) = energy
#if defined(CALL_POTENL)
  terms = mxlmda
  call potenl(-1, terms, labels, length, values, code + 0, 0)
  energy = values(1)
#elif defined(CALL_VRTP)
  terms = 1
  call vrtp(-1, length, values)
  energy = values(1)
#else
  do i = 1, terms
    call vinit(wanted(i) + 0, length, energy)
  end do
#endif
  call send([length, energy, dble([terms, ihomo, ihomo2, icnsym, icnsy2]), dble(labels)], 7 + size(labels))
  ihomo = max(ihomo, 1); ihomo2 = max(ihomo2, 1); icnsym = max(icnsym, 1); icnsy2 = max(icnsy2, 1)

  do
    call receive(count, 1)
    call flush()
    child = c_fork()
    if (child < 0) error stop 'no process could be started'
    do while (child == 0)
      call serve(nint(count(1)))
      call receive(count, 1)
    end do
    child = c_wait(status)
    values(:terms + 1) = 0
    call send(values, terms + 1)
  end do

contains

  subroutine serve(n)
    integer, intent(in) :: n
    integer :: point, k
    double precision :: r
    double precision, allocatable :: points(:, :)
    allocate (points(4, n))
    call receive(points, 4 * n)
    do point = 1, n
      r = points(1, point)
      values(:terms + 1) = 0
#if defined(CALL_POTENL)
      call potenl(0, terms + 0, labels, r, values(2), code + 0, 0)
#elif defined(CALL_VRTP)
      cosang(:3) = points(2:, point)
      call vrtp(0, r, values(2:))
#else
      do k = 1, terms
        r = points(1, point)
        call vstar(wanted(k) + 0, r, values(k + 1))
      end do
#endif
      values(1) = 1
      call send(values, terms + 1)
    end do
    deallocate (points)
  end subroutine

  subroutine receive(numbers, n)
    integer, intent(in) :: n
    double precision, target :: numbers(n)
    integer(c_intptr_t) :: done, more
    done = 0
    do while (done < 8_c_intptr_t * n)
      more = c_read(incoming, transfer(transfer(c_loc(numbers), done) + done, c_null_ptr), 8_c_intptr_t * n - done)
      if (more <= 0) call c_exit(0)
      done = done + more
    end do
  end subroutine

  subroutine send(numbers, n)
    integer, intent(in) :: n
    double precision, target :: numbers(n)
    integer(c_intptr_t) :: done, more
    done = 0
    do while (done < 8_c_intptr_t * n)
      more = c_write(outgoing, transfer(transfer(c_loc(numbers), done) + done, c_null_ptr), 8_c_intptr_t * n - done)
      if (more <= 0) call c_exit(0)
      done = done + more
    end do
  end subroutine
end program
